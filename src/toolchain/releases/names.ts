import { printable, ZpmError } from '../../core/index.js'
import type { Digests, ListedArchive, Wanted } from './model.js'

/** Node's, Python's and Zig's older names, to those of Zig's index. */
const ARCHITECTURES = new Map([
  ['x64', 'x86_64'],
  ['amd64', 'x86_64'],
  ['arm64', 'aarch64'],
  ['ia32', 'x86'],
  ['i386', 'x86'],
  ['i686', 'x86'],
  ['armv7a', 'arm'],
  ['armv7l', 'arm'],
  ['ppc64', 'powerpc64le'],
  ['ppc64le', 'powerpc64le'],
  ['loong64', 'loongarch64'],
])
const SYSTEMS = new Map([
  ['darwin', 'macos'],
  ['win32', 'windows'],
  ['android', 'linux'],
])
const IS_SYSTEM = /^(linux|macos|windows|\w+bsd)$/
const WHEEL =
  /^ziglang-(\d+\.\d+\.\d+)(?:\.post(\d+))?(?:\.dev(\d+))?(?:\.post(\d+))?(?:-(\d+)\w*)?-[\w.]+-none-([\w.]+)\.whl$/

function platformName(architecture: string, system: string): string {
  return `${ARCHITECTURES.get(architecture) ?? architecture}-${SYSTEMS.get(system) ?? system}`
}

export const THIS_PLATFORM = platformName(process.arch, process.platform)

export function parsePlatform(text: string): string | undefined {
  const [, architecture, system] = /^([a-z\d_]+)-([a-z\d]+)$/.exec(text) ?? []
  const platform = architecture && system && platformName(architecture, system)
  return platform && IS_SYSTEM.test(platform.split('-')[1] ?? '') ? platform : undefined
}

function checkedPlatform(text: string): string {
  const platform = parsePlatform(text)
  if (platform) return platform
  throw new ZpmError('USAGE', `"${printable(text)}" is not a platform`, {
    hint: 'Give one such as x86_64-linux, aarch64-macos or x86_64-windows',
  })
}

/** Those that a user named, or this machine's if there are none. */
export function checkedPlatforms(named: readonly string[]): Set<string> {
  return new Set(named.length > 0 ? named.map(checkedPlatform) : [THIS_PLATFORM])
}

/** Such a version is also safe as a folder's name. */
export function isFullVersion(text: string): boolean {
  return text.length < 100 && /^\d+\.\d+\.\d+(-dev\.\d+\+[\da-f]+)?$/.test(text)
}

export function checkedVersion(text: string): string {
  if (isFullVersion(text)) return text
  throw new ZpmError('USAGE', `"${printable(text)}" is not a version of Zig`, {
    hint: 'Give a version such as 0.15.2 or 0.15, or latest, or master',
  })
}

export function isNightly(version: string): boolean {
  return version.includes('-')
}

export function isRelease(version: string): boolean {
  return isFullVersion(version) && !isNightly(version)
}

export function isSafeName(name: string): boolean {
  return /^zig[\w.+-]{1,200}\.(tar\.(xz|gz|zst)|zip|whl)$/.test(name)
}

export function asSha256(value: unknown): string | undefined {
  return typeof value === 'string' && /^[\da-f]{64}$/i.test(value) ? value.toLowerCase() : undefined
}

export function isWheel(name: string): boolean {
  return name.endsWith('.whl')
}

export interface WheelName {
  /** A nightly's lacks the commit, as in `0.12.0-dev.3631`. */
  version: string
  platform: string
  /** Greater for a later repack. */
  repack: number
}

function platformOfTag(tag: string): string | undefined {
  if (tag === 'win32') return 'x86-windows'
  const [, family, architecture] = /^(win|macosx|(?:many|musl)?linux)\d*(?:_\d+_\d+)?_(\w+)/.exec(tag) ?? []
  if (architecture === undefined) return undefined
  return platformName(architecture, family === 'win' ? 'windows' : family === 'macosx' ? 'macos' : 'linux')
}

export function parseWheelName(name: string): WheelName | undefined {
  const [, release, post, dev, latePost, build, tag] = WHEEL.exec(name) ?? []
  const platform = tag && platformOfTag(tag)
  if (!release || !platform || !isSafeName(name)) return undefined
  const repack = (Number(post ?? latePost ?? -1) + 1) * 1000 + Number(build ?? 0)
  return { version: dev === undefined ? release : `${release}-dev.${dev}`, platform, repack }
}

/** The platform of an archive of `version`, in either order of naming. Undefined for any other file. */
export function platformOfArchive(name: string, version: string): string | undefined {
  if (isWheel(name)) {
    const wheel = parseWheelName(name)
    return wheel?.version === version.split('+')[0] ? wheel?.platform : undefined
  }
  const [, first, second, rest] = /^zig-(\w+)-(\w+)-(.+?)\.(?:tar\.\w+|zip)$/.exec(name) ?? []
  if (!first || !second || rest !== version || !isSafeName(name)) return undefined
  return IS_SYSTEM.test(first) ? platformName(second, first) : platformName(first, second)
}

/** The lockfile's archives for one platform, signed ones before wheels. */
export function lockedArchives({ version, platform, locked }: Wanted): Digests {
  const own = [...(locked ?? [])].filter(([name]) => platformOfArchive(name, version) === platform)
  return new Map(own.sort(([a], [b]) => Number(isWheel(a)) - Number(isWheel(b))))
}

/** For when neither an index nor a lockfile gives the name. The order changed during the 0.15.0 nightlies. */
export function customaryNames({ version, platform }: Wanted): string[] {
  const [architecture, system] = platform.split('-')
  const ending = `${version}.${system === 'windows' ? 'zip' : 'tar.xz'}`
  const [current, former] = [`zig-${architecture}-${system}-${ending}`, `zig-${system}-${architecture}-${ending}`]
  if (version.startsWith('0.15.0-')) return [current, former]
  return /^0\.(\d\.|1[0-3]\.|14\.0)/.test(version) ? [former] : [current]
}

export function digestsIn(archives: readonly ListedArchive[]): Digests {
  return new Map(archives.map(({ name, sha256 }) => [name, sha256]))
}

/** The last part of a URL's path, decoded. Empty if it does not decode. */
export function fileNameOf(url: URL): string {
  try {
    return decodeURIComponent(url.pathname.slice(url.pathname.lastIndexOf('/') + 1))
  } catch {
    return ''
  }
}
