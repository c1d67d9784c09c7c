import path from 'node:path'
import { hasCode, listSome, plural, portablePath, statIfPresent, ZpmError } from '../core/index.js'
import { type Project, zpmField } from '../project/index.js'
import { type ImportEntry, isWholeModule, shellEntry, spellEntry, USUAL_ENTRY, writeEntries } from './entries.js'
import { Homes } from './homes.js'
import type { Libraries } from './libraries.js'

/** A file is named from the working folder, and listed from the project's root. */
function fromRoot(project: Project, typed: string): string {
  if (!typed.endsWith('.zig') || project.manifest().dependencies.has(typed)) return typed
  const file = path.resolve(project.context.cwd, typed)
  return typed === 'std.zig' && !statIfPresent(file) ? 'std.@"zig"' : portablePath(project.root, file)
}

/** The entry that a word of the command line stands for, in zpm's spelling. */
function typedEntry(project: Project, libraries: Libraries, typed: string): ImportEntry {
  const entry = libraries.parse(typed === 'std' ? USUAL_ENTRY : fromRoot(project, typed))
  if (!('root' in entry)) return entry
  // The key outlasts a change of the import name in build.zig.
  const isMain = entry.kind === 'dependency' && libraries.of(entry.key)[0]?.importName === entry.root
  return libraries.parse(spellEntry(isMain ? { ...entry, root: entry.key } : entry))
}

/** A whole dependency stands for its newest versioned module, if it has one. */
export function upgradedEntry(libraries: Libraries, text: string): string {
  const entry = libraries.parse(text)
  if (entry.kind !== 'dependency' || !isWholeModule(entry)) return text
  const modules = entry.importName === undefined ? libraries.of(entry.key) : [libraries.forEntry(entry)]
  const newest = modules.map((library) => library?.reader?.versionedModules().at(-1)).find(Boolean)
  return newest === undefined ? entry.root : `${entry.root}.${newest}`
}

/** Says what an entry gives, where whoever typed it may have meant the other thing. */
async function remarkOn(libraries: Libraries, entry: ImportEntry): Promise<string[]> {
  if (entry.kind === 'usual')
    return [
      `${USUAL_ENTRY} is the usual aliases of std. Add any other by its path, as in \`zpm imports add std.Thread\``,
    ]
  // By Zig's convention, the name of a type starts with a capital, and that of a namespace does not.
  if (!('root' in entry) || entry.name === undefined || /^[A-Z]/.test(entry.name)) return []
  const namespace = [...entry.namespace, entry.name]
  const inside = (await libraries.readerOf(entry))?.names(...namespace) ?? []
  if (inside.length === 0) return []
  const all = shellEntry(spellEntry({ root: entry.root, namespace }))
  return [
    `${entry.text} is the one name ${entry.name}. For the ${plural(inside.length, 'name')} in it, run \`zpm imports add ${all}\``,
  ]
}

/** Like `typedEntry`, but for a bare name such as `Allocator` the error gives its paths. */
async function requestedEntry(project: Project, libraries: Libraries, typed: string): Promise<ImportEntry> {
  try {
    return typedEntry(project, libraries, typed)
  } catch (error) {
    const isName = hasCode(error, 'AUTO_IMPORT_INVALID') && /^\w+$/.test(typed)
    const homes = isName ? await new Homes(project, libraries).of(typed) : []
    if (homes.length === 0) throw error
    throw new ZpmError('AUTO_IMPORT_INVALID', `${typed} is not std, a dependency or a module of the project`, {
      hint: `For one name, give its path: ${listSome(homes.map(({ entry }) => entry))}. For a library, run \`zpm add\` first`,
    })
  }
}

/** Lists what the user typed in the pending manifest. The remarks are for when the command has succeeded. */
export async function addEntries(
  project: Project,
  libraries: Libraries,
  words: readonly string[],
): Promise<{ added: string[]; remarks: string[] }> {
  const entries = new Set(zpmField(project.manifest(), 'auto_imports'))
  const [added, remarks]: [string[], string[]] = [[], []]
  for (const typed of words) {
    const entry = await requestedEntry(project, libraries, typed)
    const isBare = entry.kind === 'dependency' && entry.text === entry.root && !typed.endsWith('*')
    const isSame = (text: string): boolean => text.replace(/\.imports\d+_\d+$/, '') === entry.text
    const existing = entries.has(entry.text) ? entry.text : isBare ? [...entries].find(isSame) : undefined
    if (existing !== undefined) {
      const isPinned = entry.kind === 'usual' || ('root' in entry && entry.name === undefined)
      remarks.push(`${existing} is already listed${isPinned ? '. `zpm imports upgrade` takes its new names' : ''}`)
    } else if (typed === 'std' && entries.has('std')) {
      remarks.push(`std is already listed, with all the names at its top. For the usual aliases, add ${USUAL_ENTRY}`)
    } else {
      const text = isBare ? upgradedEntry(libraries, entry.text) : entry.text
      entries.add(text)
      added.push(text)
      remarks.push(...(await remarkOn(libraries, entry)))
    }
  }
  // The last entry wins, and a name that someone chose must not lose to one that came in a bundle.
  const first = added.filter((text) => text === USUAL_ENTRY)
  writeEntries(project, [...new Set([...first, ...entries])])
  return { added, remarks }
}

/** The listed entries that these words name. A module's name stands for all of its entries. */
export function selectEntries(project: Project, libraries: Libraries, words: readonly string[]): string[] {
  const entries = zpmField(project.manifest(), 'auto_imports') ?? []
  return words.flatMap((typed) => {
    const exact = entries.filter((text) => text === typed || libraries.drawsOn(text, typed))
    if (exact.length > 0) return exact
    const { text } = typedEntry(project, libraries, typed)
    if (entries.includes(text)) return text
    throw new ZpmError('AUTO_IMPORT_INVALID', `${typed} is not in .zpm.auto_imports`, {
      hint: `It lists ${entries.join(', ') || 'nothing'}`,
    })
  })
}
