import fs from 'node:fs'
import path from 'node:path'

/** A folder may import only from those after it. */
const LAYERS = [
  'cli',
  'workflows',
  'sync',
  'packing',
  'auto-imports',
  'module-tree',
  'graph',
  'selection',
  'project',
  'toolchain',
  'sources',
  'registry-client',
  'git',
  'network',
  'build-script',
  'store',
  'archive',
  'resolver',
  'lockfile',
  'manifest',
  'core',
]

/** What is wrong with the imports of one file, whose path is given from `src/`. */
export function violations(file, text) {
  const [own] = file.split('/')
  if (!LAYERS.includes(own)) return [`${file}: ${own} is not a known folder`]
  return [...text.matchAll(/(?:from|import\(?)\s*'([^']+)'/g)].flatMap(([, specifier]) => {
    if (specifier.startsWith('@oclif/') && own !== 'cli') return [`${file}: only cli may use oclif`]
    if (specifier.startsWith('node:') && own === 'resolver') return [`${file}: the resolver does no I/O`]
    if (!specifier.startsWith('.')) return []
    const target = path.posix.join(path.posix.dirname(file), specifier)
    const [other] = target.split('/')
    if (other === own) return []
    if (LAYERS.indexOf(other) < LAYERS.indexOf(own)) return [`${file}: ${own} may not import ${other}`]
    return target === `${other}/index.js` ? [] : [`${file}: enter ${other} through its index.ts`]
  })
}

export function violationsIn(folder) {
  return fs
    .readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts') && !/\.test(-support)?\.ts$/.test(file))
    .flatMap((file) => violations(file.replaceAll(path.sep, '/'), fs.readFileSync(path.join(folder, file), 'utf8')))
}
