import fs from 'node:fs'
import path from 'node:path'
import type { SecureContext } from 'node:tls'
import { hasCode, ZpmError } from '../core/index.js'
import { TLS_HINTS } from './faults.js'
import type { Network } from './network.js'

/** Debian, Red Hat, SUSE, Alpine and the BSDs. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/pki/ca-trust/extracted/pem/tls-ca-bundle.pem',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
]

const FILE_VARIABLES = ['SSL_CERT_FILE', 'NODE_EXTRA_CA_CERTS']

export function hasPrivateCa({ settings, env }: Pick<Network, 'settings' | 'env'>): boolean {
  return settings.ca_file !== undefined || [...FILE_VARIABLES, 'SSL_CERT_DIR'].some((name) => env[name])
}

/** The PEM certificates in a file. One that cannot be read has none. */
export function certificatesIn(file: string): string[] {
  try {
    return fs.readFileSync(file, 'latin1').match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []
  } catch {
    return []
  }
}

function certificatesBelow(folder: string): string[] {
  try {
    return fs.readdirSync(folder).flatMap((name) => certificatesIn(path.join(folder, name)))
  } catch {
    return []
  }
}

function namedCertificates({ settings, env, reporter }: Network): string[] {
  const found = settings.ca_file === undefined ? [] : certificatesIn(settings.ca_file)
  if (settings.ca_file !== undefined && found.length === 0) {
    throw new ZpmError('CONFIG_INVALID', `No certificate can be read from ${settings.ca_file} (ca_file)`, {
      hint: 'Name a PEM file, which has a -----BEGIN CERTIFICATE----- line',
    })
  }
  // Other programs share these variables, so a stale one does not stop zpm.
  for (const name of FILE_VARIABLES) {
    const file = env[name]
    if (!file) continue
    const certificates = certificatesIn(file)
    if (certificates.length === 0) reporter.warn(`No certificate can be read from ${file} (${name})`)
    found.push(...certificates)
  }
  return [...found, ...(env.SSL_CERT_DIR?.split(path.delimiter) ?? []).flatMap(certificatesBelow)]
}

/** Reads the certificates that macOS or Windows keeps. */
type Keychain = () => string[]

async function systemKeychain(): Promise<Keychain | undefined> {
  if (process.platform !== 'darwin' && process.platform !== 'win32') return undefined
  const { default: tls } = await import('node:tls')
  const { getCACertificates } = tls as { getCACertificates?: (store: 'system') => string[] }
  return getCACertificates && (() => getCACertificates('system'))
}

/** The user's authorities, the system's bundle, Node's roots, and `more`. Nothing is read before it is asked for. */
export class Authorities {
  private read: Promise<string[]> | undefined
  private context: Promise<SecureContext> | undefined

  constructor(
    private readonly network: Network,
    private readonly more: readonly string[] = [],
  ) {}

  get wasAskedFor(): boolean {
    return this.read !== undefined
  }

  asPem(): Promise<string[]> {
    this.read ??= import('node:tls').then(({ default: tls }) => {
      const bundle = SYSTEM_BUNDLES.find((file) => fs.existsSync(file))
      const all = [
        ...namedCertificates(this.network),
        ...this.more,
        ...(bundle === undefined ? [] : certificatesIn(bundle)),
        ...tls.rootCertificates,
      ]
      // The stores mostly overlap, and parsing is the cost.
      return [...new Map(all.map((pem) => [pem.replace(/\s/g, ''), pem])).values()]
    })
    return this.read
  }

  async secureContext(): Promise<SecureContext> {
    const { default: tls } = await import('node:tls')
    this.context ??= this.asPem().then((ca) => tls.createSecureContext({ ca }))
    return this.context
  }
}

/** Whom zpm trusts. A full keychain can take half a minute to read, so it is left out until an issuer is unknown. */
export class Trust {
  private readonly usual: Authorities
  private widened: Authorities | undefined

  constructor(
    private readonly network: Network,
    private readonly findKeychain = systemKeychain,
  ) {
    this.usual = new Authorities(network)
  }

  /** Runs `work`, and once more with the keychain if it fails on an issuer. */
  async attempt<T>(work: (authorities: Authorities) => Promise<T>): Promise<T> {
    if (this.widened) return work(this.widened)
    try {
      return await work(this.usual)
    } catch (error) {
      const isOfIssuer = hasCode(error, 'TLS_FAILED') && error.hint?.startsWith(TLS_HINTS.issuer)
      const keychain = isOfIssuer && this.usual.wasAskedFor ? await this.findKeychain() : undefined
      if (keychain === undefined) throw error
      this.widened ??= new Authorities(this.network, keychain())
      return work(this.widened)
    }
  }
}
