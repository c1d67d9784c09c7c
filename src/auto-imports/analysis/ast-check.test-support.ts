import { execFile } from 'node:child_process'
import { embeddedZig } from '../../../e2e/support/zig.js'

export interface Verdict {
  errors: string[]
  /** Only the first of each declaration, since Zig stops there. */
  undeclared: string[]
}

/** What the embedded compiler's `zig ast-check` says about a source. */
export function astCheck(source: string | Buffer): Promise<Verdict> {
  const options = { env: { ...process.env, ZIG_LIB_DIR: embeddedZig.lib }, maxBuffer: 1 << 28 }
  return new Promise((resolve, reject) => {
    const child = execFile(embeddedZig.exe, ['ast-check', '--color', 'off'], options, (failure, _stdout, stderr) => {
      const errors = [...stderr.matchAll(/^<stdin>:\d+:\d+: error: (.*)$/gm)].map((match) => match[1] ?? '')
      if (failure && errors.length === 0) return reject(failure)
      const names = errors.flatMap((error) => /^use of undeclared identifier '(.*)'$/.exec(error)?.[1] ?? [])
      resolve({ errors, undeclared: [...new Set(names)] })
    })
    child.stdin?.end(source)
  })
}

/** Declares each name that Zig reports until it reports no more. Gives those names, sorted, and the errors left. */
export async function declareUntilQuiet(source: string): Promise<Verdict> {
  const names: string[] = []
  for (;;) {
    const stubs = names.map((name) => `const @"${name}" = @import("stub");\n`).join('')
    const { errors, undeclared } = await astCheck(`${source}\n${stubs}`)
    const fresh = undeclared.filter((name) => !names.includes(name))
    if (fresh.length === 0) return { errors, undeclared: names.sort() }
    names.push(...fresh)
  }
}
