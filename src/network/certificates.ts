import fs from 'node:fs'
import path from 'node:path'
import { ZpmError } from '../core/index.js'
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

/** Every authority that zpm trusts, as PEM: the user's, the system's and Node's. */
export async function trustedCertificates(network: Network): Promise<string[]> {
  const { default: tls } = await import('node:tls')
  const { getCACertificates } = tls as { getCACertificates?: (store: 'system') => string[] }
  const hasKeychain = process.platform === 'darwin' || process.platform === 'win32'
  const bundle = SYSTEM_BUNDLES.find((file) => fs.existsSync(file))
  const all = [
    ...namedCertificates(network),
    ...(hasKeychain ? (getCACertificates?.('system') ?? []) : []),
    ...(bundle === undefined ? [] : certificatesIn(bundle)),
    ...tls.rootCertificates,
  ]
  // The stores mostly overlap, and parsing is the cost.
  return [...new Map(all.map((pem) => [pem.replace(/\s/g, ''), pem])).values()]
}
