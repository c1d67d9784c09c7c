import path from 'node:path'
import { failIfPartial } from '../core/index.js'
import { dependsOnCompiler, type VendorResult, vendorPackages, vendorWarnings } from '../exports/index.js'
import { commitWarnings } from '../git/index.js'
import { takeInventory } from '../inventory/index.js'
import { type Context, editProject } from '../project/index.js'

/** A lazy package that cannot be had stops no other, and is thrown at the end. */
export function vendor(context: Context, folder: string): Promise<VendorResult & { folder: string }> {
  return editProject(context, async () => {
    const inventory = await takeInventory(context, { keepGoing: true, needsCompiler: dependsOnCompiler })
    const place = path.resolve(context.cwd, folder)
    const result = await vendorPackages(inventory, place)
    const warnings = result.written.flatMap((name) => vendorWarnings(place, folder, name))
    for (const warning of [...warnings, ...commitWarnings(place, context.cwd, context.env)])
      context.reporter.warn(warning)
    for (const name of result.kept)
      context.reporter.warn(`${path.join(folder, name)} is no longer needed, but it was edited, and so it stays`)
    failIfPartial(
      inventory.unavailable.map(({ error }) => error),
      `Everything else is in ${folder}`,
    )
    return { folder, ...result }
  })
}
