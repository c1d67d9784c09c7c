import type { Entry } from './packages.js'
import type { Folder } from './sandbox.js'

export const ROOT_FILE = 'src/root.zig'

/** A file of an installed package, from the project's root. */
export const inTree = ({ hash }: Entry, file = ROOT_FILE) => `zig-pkg/${hash}/${file}`

/** Ten constants, so that a patch of one leaves the far ones alone. */
export function constants(values: Record<number, string> = {}) {
  return Array.from({ length: 10 }, (_, i) => `pub const c${i} = "${values[i] ?? `v${i}`}";\n`).join('')
}

/** Installs, changes the first of the package's `constants` to "mended", and saves that. */
export async function mend(project: Folder, entry: Entry, name = 'vec') {
  await project.ok('install')
  return project.edit(inTree(entry), '"v0"', '"mended"').ok(['patch', name])
}
