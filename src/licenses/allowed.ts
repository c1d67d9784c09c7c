import { plural, ZpmError } from '../core/index.js'
import { type Project, zpmField } from '../project/index.js'
import { licensesIn, requireSpdx } from './expressions.js'
import { type Licensed, UNKNOWN } from './of-package.js'

/** Holds the packages to `.zpm.allowed_licenses`. Returns the failure, if there is one. */
export async function checkAllowed(
  { top, context }: Project,
  packages: readonly Licensed[],
): Promise<ZpmError | undefined> {
  const written = zpmField(top.manifest(), 'allowed_licenses')
  if (written === undefined) return undefined
  const { default: satisfies } = await import('spdx-satisfies')
  const allowed = (await Promise.all(written.map((text) => requireSpdx(text, 'allowed_licenses')))).flatMap(licensesIn)
  const isRefused = (license: string): boolean => license === UNKNOWN || !satisfies(license, allowed)
  for (const { item, bundled, isDeclared } of packages) {
    const refused = bundled.filter((license) => license !== UNKNOWN && isRefused(license))
    if (refused.length > 0 && !isDeclared)
      context.reporter.warn(
        `${item.label} bundles code under ${refused.join(', ')}, which .zpm.allowed_licenses does not allow`,
      )
  }
  const details = packages.flatMap(({ item, licenses }) =>
    licenses.some(isRefused) ? `${item.label}: ${licenses.filter(isRefused).join(', ')}` : [],
  )
  if (details.length === 0) return undefined
  return new ZpmError(
    'LICENSE_NOT_ALLOWED',
    `.zpm.allowed_licenses does not allow ${plural(details.length, 'package')}`,
    {
      details,
      hint: 'Allow the licence, or replace the package. If zpm cannot tell its licence, read it and state it in .zpm.declared_licenses',
    },
  )
}
