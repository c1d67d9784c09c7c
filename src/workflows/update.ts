import type { InstallResult } from '../core/index.js'
import { asOnlyUpdate, type Context, editProject, openProject } from '../project/index.js'
import { applyResolution, attemptResolution, selectorOf } from '../sync/index.js'
import {
  findOutdated,
  type OutdatedInput,
  type OutdatedResult,
  ownEntries,
  resolveUpdate,
  scopeOf,
  type UpdatedPackage,
} from '../updates/index.js'

export type { OutdatedEntry, UpdatedPackage } from '../updates/index.js'

export interface UpdateResult extends InstallResult {
  updated: UpdatedPackage[]
}

export interface UpdateOptions {
  /** Go beyond the ranges, and rewrite them. */
  latest?: boolean
}

/** Moves the named packages, or all, to the newest revision that their ranges and the policy allow. */
export async function update(
  context: Context,
  words: readonly string[],
  { latest = false }: UpdateOptions = {},
): Promise<UpdateResult> {
  return asOnlyUpdate(context, () =>
    editProject(context, async (project) => {
      const { resolution, updated } = await resolveUpdate(project, scopeOf(project, words, latest))
      return { updated, ...(await applyResolution(project, resolution)) }
    }),
  )
}

/** The moves that `update` would make. */
export async function previewUpdate(
  context: Context,
  words: readonly string[],
  { latest = false }: UpdateOptions,
): Promise<UpdatedPackage[]> {
  const project = openProject(context)
  return (await resolveUpdate(project, scopeOf(project, words, latest))).updated
}

export async function outdated(context: Context): Promise<OutdatedResult> {
  const project = openProject(context)
  const resolve: OutdatedInput['resolve'] = (goal) => attemptResolution(project, { goal })
  return findOutdated({ entries: ownEntries(project), selector: selectorOf(context), resolve })
}
