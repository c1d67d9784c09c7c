import fs from 'node:fs'
import path from 'node:path'
import { type Folder, zpmBin } from '../support/index.js'

export const buildRoot = path.dirname(path.dirname(zpmBin))
export const packageJson = JSON.parse(fs.readFileSync(path.join(buildRoot, 'package.json'), 'utf8'))

/** The text of the build's files in `dist/` that have this ending, wherever they lie. */
export function builtText(ending: string) {
  const dist = path.join(buildRoot, 'dist')
  return fs
    .readdirSync(dist, { recursive: true, encoding: 'utf8' })
    .filter((file) => file.endsWith(ending))
    .map((file) => fs.readFileSync(path.join(dist, file), 'utf8'))
    .join('\n')
}

export async function libraryValues() {
  return Object.keys(await import(path.join(buildRoot, packageJson.exports['.'].default)))
}

export async function helpOf(folder: Folder, command: string) {
  return (await folder.ok(`${command} --help`.trim())).stdout
}

/** The lines under a heading of a help page, such as `FLAGS`. */
export function helpSection(help: string, heading: string) {
  return [...help.matchAll(new RegExp(`^[A-Z ]*${heading}\\n((?: .*\\n|\\n)*)`, 'gm'))].map(([, body]) => body).join('')
}

/** Every way to write a flag that a help page offers: `--lazy`, `--no-wire`, `-o=`, `--as=`, `--source=pypi`. */
export function flagsIn(help: string) {
  const entries = helpSection(help, 'FLAGS').split(/^(?= {2,6}-)/m)
  return entries.flatMap((entry) => {
    const [, short, negatable, name, takesValue = ''] = /^ +(?:(-\w), )?--(\[no-\])?([\w-]+)(=)?/.exec(entry) ?? []
    if (name === undefined) return []
    const options = /<options:([^>]+)>/.exec(entry)?.[1].replace(/\s/g, '').split('|') ?? []
    return [
      `--${name}${takesValue}`,
      ...(short ? [short + takesValue] : []),
      ...(negatable ? [`--no-${name}`] : []),
      ...options.map((option) => `--${name}=${option}`),
    ]
  })
}

/** The words that a help page offers for arguments, such as `nix` for `zpm export`. */
export function choicesIn(help: string) {
  return [...helpSection(help, 'ARGUMENTS').matchAll(/^ {2}\S+ +\(([\w|-]+)\)/gm)].flatMap(([, list]) =>
    list.split('|'),
  )
}

/** The global flags and the aliases on the first help page: `-q`, `--quiet`, `rm=remove`. */
export function globalsIn(help: string) {
  const flags = helpSection(help, 'GLOBAL FLAGS').match(/(?<=^ {2}|, )--?[\w-]+/gm) ?? []
  const aliases = [...helpSection(help, 'ALIASES').matchAll(/^ {2}(\w+) +(\w+)/gm)]
  return [...flags, ...aliases.map(([, alias, command]) => `${alias}=${command}`)]
}
