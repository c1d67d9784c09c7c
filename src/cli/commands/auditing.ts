import { Flags } from '@oclif/core'
import { plural } from '../../core/index.js'
import { type AuditResult, audit, type LicensesResult, listLicenses } from '../../workflows/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'
import { nameAndVersion } from '../summaries.js'

function licenseLines({ packages }: LicensesResult): string[] {
  if (packages.length === 0) return ['The project has no dependencies']
  const rows = packages.map(({ name, version, licenses, bundled, declared }) => [
    name,
    version ?? '',
    licenses.join(', ') + (declared ? ' (declared)' : ''),
    bundled.join(', '),
  ])
  return table([
    ['Package', 'Version', 'Licence', packages.some(({ bundled }) => bundled.length > 0) ? 'Bundles' : ''],
    ...rows,
  ])
}

export class Licenses extends ZpmCommand {
  static override summary = "List each package's licence"
  static override description = 'It fails if .zpm.allowed_licenses is set, and a package has another licence.'
  static override examples = ['zpm licenses', 'zpm licenses --notices > THIRD-PARTY.txt']
  static override flags = {
    notices: Flags.boolean({ summary: 'Print the texts to ship with a binary' }),
    ...offlineFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Licenses)
    const report = await this.within(flags, (context) => listLicenses(context, flags.notices))
    const { notices } = report.result
    if (notices !== undefined && !flags.json) process.stdout.write(notices)
    this.conclude(flags, report, notices === undefined ? licenseLines(report.result) : [])
  }
}

function auditLines({ checked, unchecked }: AuditResult): string[] {
  const findings = checked.flatMap((subject) =>
    subject.advisories.flatMap(({ id, aliases, summary, severity, fixedIn }) => [
      `${nameAndVersion(subject)}: ${[id, ...aliases].join(', ')}${severity ? ` (${severity})` : ''}`,
      ...(summary ? [`  ${summary}`] : []),
      ...(fixedIn.length > 0 ? [`  Fixed in ${fixedIn.map((commit) => commit.slice(0, 12)).join(', ')}`] : []),
      `  https://osv.dev/vulnerability/${encodeURIComponent(id)}`,
    ]),
  )
  const ignored = checked.flatMap((subject) => subject.ignored).length
  const isClean = findings.length === 0 && checked.length > 0 && !unchecked.some(({ failed }) => failed)
  return [
    ...findings,
    ...unchecked.map((subject) => `Not looked up: ${nameAndVersion(subject)}: ${subject.reason}`),
    `Looked up ${checked.length} of ${plural(checked.length + unchecked.length, 'package')}${isClean ? `, and OSV lists no ${ignored > 0 ? 'other ' : ''}advisory` : ''}${ignored > 0 ? `; ${ignored} ignored` : ''}`,
    ...(isClean ? ['That is no proof of safety: OSV gives the same answer for code that it has never indexed'] : []),
  ]
}

export class Audit extends ZpmCommand {
  static override summary = 'Look up known vulnerabilities in OSV'
  static override description =
    'It sends the commit, repository and tags of each public package, and fails if it finds an advisory or a lookup fails.'
  static override examples = ['zpm audit']
  static override flags = {
    'include-private': Flags.boolean({ summary: 'Also send the commits of packages that may be private' }),
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Audit)
    const report = await this.within(flags, (context) => audit(context, flags['include-private']))
    this.conclude(flags, report, auditLines(report.result))
  }
}
