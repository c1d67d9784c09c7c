import { type AuditResult, auditPackages } from '../advisories/index.js'
import { plural, type Report, ZpmError } from '../core/index.js'
import { takeInventory } from '../inventory/index.js'
import type { Context } from '../project/index.js'

export type { AuditResult }

function failureOf({ checked, unchecked }: AuditResult): ZpmError | undefined {
  const affected = checked.filter(({ advisories }) => advisories.length > 0)
  const failed = unchecked.filter((each) => each.failed)
  const incomplete = `The audit is incomplete: ${plural(failed.length, 'lookup')} failed`
  if (affected.length > 0) {
    const count = affected.flatMap(({ advisories }) => advisories).length
    return new ZpmError(
      'ADVISORY_FOUND',
      `Found ${plural(count, 'advisory', 'advisories')} in ${plural(affected.length, 'package')}`,
      {
        details: failed.length > 0 ? [incomplete] : [],
        hint: 'Update, override or patch the package. If an advisory does not concern you, add its id to .zpm.ignored_advisories',
      },
    )
  }
  const hint = 'Try again, or check ZPM_OSV_URL and your connection'
  return failed.length > 0 ? new ZpmError('AUDIT_INCOMPLETE', incomplete, { hint }) : undefined
}

export async function audit(context: Context, includePrivate: boolean): Promise<Report<AuditResult>> {
  const result = await auditPackages(await takeInventory(context, { keepGoing: true }), includePrivate)
  return { result, failure: failureOf(result) }
}
