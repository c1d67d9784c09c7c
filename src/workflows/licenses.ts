import { isInside, partialFailure, type Report } from '../core/index.js'
import { takeInventory } from '../inventory/index.js'
import { checkAllowed, licensesOf, noticesFor } from '../licenses/index.js'
import type { Context } from '../project/index.js'

export interface LicensesResult {
  packages: {
    name: string
    version: string | null
    /** Null for a folder. */
    hash: string | null
    /** SPDX expressions, or `unknown`. */
    licenses: string[]
    bundled: string[]
    declared: boolean
    files: { path: string; license: string | null }[]
  }[]
  notices?: string
}

/** The licences of all that is not the user's own: members are left out, as are the project's folders that have no licence file. */
export async function listLicenses(context: Context, withNotices: boolean): Promise<Report<LicensesResult>> {
  const { project, items, unavailable } = await takeInventory(context, { keepGoing: true })
  const all = await licensesOf(
    project,
    items.filter(({ node }) => !node.isMember),
  )
  const foreign = all.filter(
    ({ item: { node }, files }) => node.fetched || files.length > 0 || !isInside(project.top.root, node.folder),
  )
  const packages = foreign.map(({ item, licenses, bundled, isDeclared, files }) => ({
    name: item.name,
    version: item.version ?? null,
    hash: item.node.fetched ? item.id : null,
    licenses,
    bundled,
    declared: isDeclared,
    files: files.map(({ path, license }) => ({ path, license: license ?? null })),
  }))
  const refusal = await checkAllowed(project, foreign)
  return {
    result: { packages, notices: withNotices ? noticesFor(foreign, context.reporter) : undefined },
    failure: partialFailure(
      [...(refusal ? [refusal] : []), ...unavailable.map(({ error }) => error)],
      unavailable.length > 0 ? 'The list is incomplete' : undefined,
    ),
  }
}
