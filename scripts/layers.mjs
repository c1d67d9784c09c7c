import fs from 'node:fs'
import path from 'node:path'

/** A folder may import only from those after it. */
export const LAYERS = [
  'cli',
  'language-server',
  'workflows',
  'doc',
  'release',
  'packing',
  'matrix',
  'on-save',
  'shims',
  'diff',
  'updates',
  'zls',
  'tools',
  'builds',
  'context',
  'exports',
  'advisories',
  'licenses',
  'inventory',
  'compiler',
  'sync',
  'rehearsal',
  'confinement',
  'stamp',
  'links',
  'api',
  'auto-imports',
  'module-tree',
  'graph',
  'project',
  'merges',
  'selection',
  'trial',
  'sandbox',
  'toolchain',
  'sources',
  'registry-client',
  'journal',
  'git',
  'network',
  'build-script',
  'patches',
  'store',
  'archive',
  'resolver',
  'lockfile',
  'manifest',
  'core',
]

/** These get every fact through an interface, so that tests can back them with maps. */
const WITHOUT_IO = ['resolver', 'selection']

function specifiersIn(text) {
  return [...text.matchAll(/(?:from|import\(?)\s*'([^']+)'/g)].map(([, specifier]) => specifier)
}

const targetOf = (file, specifier) => path.posix.join(path.posix.dirname(file), specifier).replace(/\.js$/, '.ts')

/** What is wrong with the imports of one file, whose path is given from `src/`. */
export function violations(file, text) {
  const [own] = file.split('/')
  if (!LAYERS.includes(own)) return [`${file}: ${own} is not a known folder`]
  return specifiersIn(text).flatMap((specifier) => {
    if (specifier.startsWith('@oclif/') && own !== 'cli') return [`${file}: only cli may use oclif`]
    if (specifier.startsWith('node:') && WITHOUT_IO.includes(own)) return [`${file}: ${own} does no I/O`]
    if (!specifier.startsWith('.')) return []
    const target = targetOf(file, specifier)
    const [other] = target.split('/')
    if (other === own) return []
    if (LAYERS.indexOf(other) < LAYERS.indexOf(own)) return [`${file}: ${own} may not import ${other}`]
    return target === `${other}/index.ts` ? [] : [`${file}: enter ${other} through its index.ts`]
  })
}

/** Each circle of imports among `files`, a map from path to text. An import of a type counts too. */
export function circles(files) {
  const found = []
  const finished = new Set()
  const visit = (file, trail) => {
    if (trail.includes(file)) found.push([...trail.slice(trail.indexOf(file)), file].join(' -> '))
    if (trail.includes(file) || finished.has(file) || !files.has(file)) return
    for (const specifier of specifiersIn(files.get(file))) {
      if (specifier.startsWith('.')) visit(targetOf(file, specifier), [...trail, file])
    }
    finished.add(file)
  }
  for (const file of files.keys()) visit(file, [])
  return found
}

/** The source files below `folder`, by their path from it. */
export function sourceFiles(folder) {
  const names = fs
    .readdirSync(folder, { recursive: true })
    .filter((file) => file.endsWith('.ts') && !/\.test(-support)?\.ts$/.test(file))
  return new Map(
    names.map((file) => [file.replaceAll(path.sep, '/'), fs.readFileSync(path.join(folder, file), 'utf8')]),
  )
}
