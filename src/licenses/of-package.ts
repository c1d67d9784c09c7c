import { byCodeUnit, memoized } from '../core/index.js'
import { overrideFor } from '../graph/index.js'
import type { Item } from '../inventory/index.js'
import { type Project, zpmField } from '../project/index.js'
import { parseSpdx, requireSpdx } from './expressions.js'
import { type LicenseFile, licenseFilesOf } from './files.js'
import { loadMatcher, type Matcher } from './match.js'

export const UNKNOWN = 'unknown'

export interface Licensed {
  item: Item
  /**
   * An SPDX expression, or `unknown`, for each licence that its own files give. Files do not say whether one may choose
   * among them. Never empty.
   */
  licenses: string[]
  /** Those of the code that it bundles, where they are others. */
  bundled: string[]
  /** `licenses` is the user's word, from `.zpm.declared_licenses`. */
  isDeclared: boolean
  files: (LicenseFile & { license: string | undefined })[]
}

const TAG = /^\W*SPDX-License-Identifier:[ \t]*(.{1,200}?)[ \t]*(\*\/|-->)?$/gm

/** A file with one SPDX tag at its head is taken at its word. */
async function identify(text: string, match: Matcher): Promise<string> {
  const [tag, ...others] = text.matchAll(TAG)
  const tagged = tag && tag.index < 500 && others.length === 0 ? (tag[1] as string) : undefined
  return tagged !== undefined && (await parseSpdx(tagged)) ? tagged : (match(text) ?? UNKNOWN)
}

export async function licensesOf(project: Project, items: readonly Item[]): Promise<Licensed[]> {
  const declarations = zpmField(project.top.manifest(), 'declared_licenses')
  for (const { expression } of declarations) await requireSpdx(expression, 'declared_licenses')
  const match = await loadMatcher()
  const known = new Map<string, Promise<string>>()
  const describe = async (item: Item): Promise<Licensed> => {
    const files: Licensed['files'] = []
    for (const file of await licenseFilesOf(project.context, item)) {
      const { role, text } = file
      files.push({
        ...file,
        license: role === 'notice' ? undefined : await memoized(known, text, () => identify(text, match)),
      })
    }
    const given = (role: LicenseFile['role']): string[] =>
      [...new Set(files.flatMap((file) => (file.role === role && file.license) || []))].sort(byCodeUnit)
    const declared = overrideFor(declarations, item.name, item.id)?.expression
    const licenses = declared ? [declared] : given('own').length > 0 ? given('own') : [UNKNOWN]
    const bundled = given('bundled').filter((license) => !licenses.includes(license))
    return { item, licenses, bundled, isDeclared: declared !== undefined, files }
  }
  return Promise.all(items.map(describe))
}
