/** The macOS SDKs that came out after a Zig, and break it. See docs/reference/compilers.md#newer-macos-sdks. */
import path from 'node:path'
import {
  childEnvironment,
  type Environment,
  type Host,
  readIfPresent,
  runHelper,
  THIS_HOST,
  unlessFault,
} from '../core/index.js'
import { compareVersions } from '../resolver/index.js'
import type { Diagnostic } from './check/index.js'
import type { Compiler } from './compiler.js'

const OLDER_SDK = 'set DEVELOPER_DIR to an Xcode or Command Line Tools from before'

const textOf = (...names: string[]): string =>
  unlessFault(['EACCES', 'EPERM', 'EISDIR'], () => readIfPresent(path.join(...names)))?.toString('latin1') ?? ''

/** The SDK that Zig would take. */
function sdkFolder(env: Environment): string | undefined {
  const found = runHelper('xcrun', ['--sdk', 'macosx', '--show-sdk-path'], {
    env: childEnvironment(env, 'DEVELOPER_DIR'),
  })
  return found?.status === 0 ? found.stdout.toString().trim() : undefined
}

/** The first list of targets is that of libSystem itself. */
function isForArm64eAlone(sdk: string): boolean {
  const targets = /^targets:\s*\[([^\]]*)/m.exec(textOf(sdk, 'usr/lib/libSystem.tbd'))?.[1] ?? ''
  return targets.includes('arm64e-macos') && !targets.includes('arm64-macos')
}

const linksLibCpp = (folder: string): boolean => /link_?libcpp|"c\+\+"/i.test(textOf(folder, 'build.zig'))

/**
 * What to tell the user if a build of the packages in `folders` fails. zpm does not see that build's errors, and a Zig
 * may have been patched, so each note names the error that it explains.
 */
export function sdkNotes(
  { version }: Pick<Compiler, 'version'>,
  folders: readonly string[],
  env: Environment,
  host: Host = THIS_HOST,
): string[] {
  if (host.platform !== 'darwin') return []
  const isBefore = (series: string): boolean => compareVersions(version, `${series}.0`) < 0
  const mayMissSymbols = host.arch === 'arm64' && isBefore('0.16')
  const mayMissInfinity = isBefore('0.17') && folders.some(linksLibCpp)
  const sdk = mayMissSymbols || mayMissInfinity ? sdkFolder(env) : undefined
  if (sdk === undefined) return []
  const notes: string[] = []
  if (mayMissSymbols && isForArm64eAlone(sdk))
    notes.push(
      `If symbols such as _abort are undefined: Zig ${version} cannot link with the macOS SDK in ${sdk}, which lists them for arm64e alone. ` +
        `Use Zig 0.16 or later, or ${OLDER_SDK} 26.4. A project that needs no framework can set it to /dev/null`,
    )
  if (mayMissInfinity && textOf(sdk, 'usr/include/math.h').includes('__need_infinity_nan'))
    notes.push(
      `If libcxx failed to compile: the macOS SDK in ${sdk} expects INFINITY from the compiler, and Zig ${version} does not give it. ` +
        `Use Zig 0.17 or later, or ${OLDER_SDK} 27`,
    )
  return notes
}

/** Why this error says nothing of the code that was built, nor of whether this Zig suits it. Undefined for any other error. */
export function sdkFaultIn({ message, place }: Diagnostic): string | undefined {
  if (!place && /^undefined symbol: (_abort|__availability_version_check)$/.test(message))
    return 'this Zig cannot link with the macOS SDK of this machine'
  const isInLibCpp = /[/\\]libcxx[/\\]include[/\\]/.test(place?.file ?? '') && message.includes("'INFINITY'")
  return isInLibCpp || /^sub-compilation of libcxx(abi)? failed/.test(message)
    ? 'this Zig cannot compile its own libc++ on this machine'
    : undefined
}
