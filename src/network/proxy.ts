import net from 'node:net'
import { hasCode, ZpmError } from '../core/index.js'
import { isInsecureOrigin, isLoopback } from './credentials/index.js'
import { isTransientCause, wordsOf } from './faults.js'
import { type BasicLogin, loginIn } from './logins.js'
import { hostOf, type Network, portOf } from './network.js'
import { TransientError } from './retry.js'

type ProxyConfig = Pick<Network, 'settings' | 'env'>

export interface ProxyServer {
  url: URL
  socks: boolean
  login: BasicLogin | undefined
  /** For messages: its address and where it was set, without credentials. */
  name: string
}

export const PROXY_HINT = "Check the proxy's address, or list this host in NO_PROXY"

/** The proxy that is set for `http` or `https`, as it was written, whatever NO_PROXY says. */
export function proxySetting(
  scheme: string,
  { settings, env }: ProxyConfig,
): { source: string; text: string } | undefined {
  if (settings.proxy !== undefined) return { source: 'the proxy setting', text: settings.proxy }
  return [`${scheme}_proxy`, 'all_proxy']
    .flatMap((name) => [name, name.toUpperCase()])
    .map((source) => ({ source, text: env[source]?.trim() ?? '' }))
    .find(({ text }) => text !== '')
}

/** As with curl, an address with no scheme is an HTTP proxy. */
export function proxyAddress(text: string): string {
  return text.includes('://') ? text : `http://${text}`
}

export function noProxyEntries({ env }: ProxyConfig): string[] {
  return (env.no_proxy || env.NO_PROXY || '')
    .toLowerCase()
    .split(/[\s,]+/)
    .filter(Boolean)
}

function inSubnet(host: string, base: string, bits: number): boolean {
  const version = net.isIP(host)
  if (version === 0 || version !== net.isIP(base) || bits > (version === 4 ? 32 : 128)) return false
  const family = version === 4 ? 'ipv4' : 'ipv6'
  const subnet = new net.BlockList()
  subnet.addSubnet(base, bits, family)
  return subnet.check(host, family)
}

function covers(entry: string, url: URL): boolean {
  if (entry === '*') return true
  const host = hostOf(url).replace(/\.$/, '')
  const [, base, bits] = /^(.+)\/(\d+)$/.exec(entry) ?? []
  if (base !== undefined) return inSubnet(host, base, Number(bits))
  const [, name = entry, port] = /^(\[.+\]|[^:]+):(\d+)$/.exec(entry) ?? []
  if (port !== undefined && Number(port) !== portOf(url)) return false
  const domain = name.replace(/^(\*?\.|\[)|[.\]]$/g, '')
  return host === domain || (net.isIP(host) === 0 && host.endsWith(`.${domain}`))
}

/** The proxy for an http(s) URL. One that cannot be used is an error, never a reason to go direct. */
export function proxyFor(target: URL, network: ProxyConfig): ProxyServer | undefined {
  const setting = proxySetting(target.protocol.slice(0, -1), network)
  if (setting === undefined || noProxyEntries(network).some((entry) => covers(entry, target))) return undefined
  const hint = 'A proxy is written as http://, https:// or socks5://, then [user:password@]host:port'
  const address = proxyAddress(setting.text)
  const url = URL.canParse(address) ? new URL(address) : undefined
  if (!url?.hostname) throw new ZpmError('PROXY_FAILED', `The proxy in ${setting.source} is not a valid URL`, { hint })
  const socks = /^socks(5h?)?:$/.test(url.protocol)
  if (!socks && !/^https?:$/.test(url.protocol)) {
    throw new ZpmError('PROXY_FAILED', `${url.protocol}// in ${setting.source} is not a supported proxy`, { hint })
  }
  return { url, socks, login: loginIn(url), name: `${url.protocol}//${url.host} (${setting.source})` }
}

export function proxyLoginRefused(name: string): ZpmError {
  return new ZpmError('PROXY_FAILED', `The proxy ${name} wants a valid user name and password`, {
    hint: "Write them in the proxy's URL as user:password@host, with special characters percent-encoded",
  })
}

export function proxyClosed(): ZpmError {
  return new TransientError('PROXY_FAILED', 'it closed the connection')
}

export function tunnelRefused(proxy: ProxyServer, target: URL, reason: string, isTransient: boolean): ZpmError {
  const message = `The proxy ${proxy.name} did not connect to ${target.host}: ${reason}`
  return new (isTransient ? TransientError : ZpmError)('PROXY_FAILED', message, { hint: PROXY_HINT })
}

/** Blames the proxy for `cause`, unless that is already a complete error. */
export function proxyError(cause: unknown, proxy: ProxyServer): unknown {
  if (hasCode(cause, 'TLS_FAILED', 'CONFIG_INVALID') || (hasCode(cause, 'PROXY_FAILED') && cause.hint)) return cause
  const message = `Cannot use the proxy ${proxy.name}: ${wordsOf(cause)}`
  return new (isTransientCause(cause) ? TransientError : ZpmError)('PROXY_FAILED', message, { hint: PROXY_HINT, cause })
}

/** A loopback URL may have a token over plain HTTP because it stays on this machine. Through a proxy it may not stay. */
export function proxyWouldExposeToken(target: URL, network: ProxyConfig): boolean {
  const proxy = target.protocol === 'http:' ? proxyFor(target, network) : undefined
  if (proxy === undefined || isLoopback(proxy.url)) return false
  return !isInsecureOrigin(target, network.settings)
}
