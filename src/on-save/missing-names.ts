import { type SourceFile, shellEntry, type UnsavedImports } from '../auto-imports/index.js'
import { listSome, portablePath, SILENT_REPORTER } from '../core/index.js'
import type { Launch } from '../toolchain/index.js'
import { glanceAtImports, warnOf } from './open-imports.js'

const MAX_NAMES = 10
const MAX_HOMES = 5

/** One note for each name that `sources` lack and that has a home, by that name. */
export async function notesOnHomes(
  root: string,
  imports: UnsavedImports,
  sources: readonly SourceFile[],
): Promise<Map<string, string>> {
  const notes = new Map<string, string>()
  const folder = portablePath(process.cwd(), root)
  // The command works on the project that it is run in.
  const [from, where] = /^\.\.?(\/\.\.)*$/.test(folder) ? ['', ''] : [`${folder}/`, ` in ${folder}`]
  for (const { name, place } of imports.missingNames(sources)) {
    const entries = (await imports.homesOf(name)).map(({ entry }) => entry)
    const [only] = entries
    if (only === undefined) continue
    const advice =
      entries.length === 1
        ? `Run \`zpm imports add ${shellEntry(only)}\`${where}`
        : `Choose its home with \`zpm imports add\`${where}: ${listSome(entries, MAX_HOMES)}`
    notes.set(name, `${name} is undeclared at ${from}${place}. ${advice}`)
    if (notes.size === MAX_NAMES) break
  }
  return notes
}

/** For a build that has failed: how to import the names that its sources lack. */
export async function notesOnMissingNames(launch: Launch): Promise<string[]> {
  const notes: string[] = []
  for (const root of launch.autoImports?.roots ?? []) {
    try {
      const found = await glanceAtImports(root, launch, (imports) =>
        notesOnHomes(root, imports, imports.savedSources()),
      )
      notes.push(...(found?.values() ?? []))
    } catch (error) {
      warnOf(error, 'zpm cannot look for undeclared names', SILENT_REPORTER)
    }
  }
  return notes
}
