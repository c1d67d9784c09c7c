import { Args, Flags } from '@oclif/core'
import { inMember, plural } from '../../core/index.js'
import { tellingOfUses } from '../../diff/index.js'
import {
  type CopyView,
  dedupe,
  type OutdatedEntry,
  outdated,
  previewUpdate,
  type UpdatedPackage,
  type UpdateResult,
  update,
  updateAndBuild,
} from '../../workflows/index.js'
import { checkFlag, jsonFlag, linkFlag, offlineFlag, ZpmCommand } from '../command.js'
import { days, describeDistance, inBrackets } from '../distances.js'
import { printJson, printLines, table } from '../output.js'
import { installSummary } from '../summaries.js'

function describeMove(move: UpdatedPackage): string {
  return `${inMember(move.key, move.member)} ${move.from ?? '?'} -> ${move.to ?? '?'} ${describeDistance(move)}`.trimEnd()
}

function remarksOn({ branch, currentDate, wantedDate, commitsBehind }: OutdatedEntry): string {
  const behind = commitsBehind === null ? null : `${plural(commitsBehind, 'commit')} behind`
  return inBrackets([branch && `branch ${branch}`, days(currentDate, wantedDate), behind])
}

function describeCopy({ version, commit, date }: CopyView): string {
  return `${version} ${inBrackets([commit, date])}`.trimEnd()
}

export class Update extends ZpmCommand {
  static override summary = 'Move dependencies to newer versions'
  static override description =
    'A range stays a range, and an exact pin of a repository moves within its compatible line or along its branch.'
  static override examples = [
    'zpm update',
    'zpm update clap --latest',
    'zpm update clap@0.11.0',
    'zpm update --dry-run',
    'zpm update --build',
  ]
  static override strict = false
  static override args = {
    key: Args.string({ description: 'What to update, as key or key@version; everything by default' }),
  }
  static override flags = {
    latest: Flags.boolean({ summary: 'Go beyond the range, and rewrite it' }),
    build: Flags.boolean({ summary: 'Build afterwards, and keep only the updates that build' }),
    step: Flags.string({
      summary: 'With --build, the step that has to succeed',
      helpValue: '<name>',
      dependsOn: ['build'],
    }),
    'dry-run': Flags.boolean({ summary: 'Only show what would move', exclusive: ['build'] }),
    ...checkFlag,
    ...offlineFlag,
    ...linkFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Update)
    if (flags['dry-run']) {
      const updated = await this.within(flags, (context) => previewUpdate(context, argv.map(String), flags))
      const lines = updated.map((move) => `Would update ${describeMove(move)}`)
      return flags.json
        ? printJson({ updated, dryRun: true })
        : printLines(lines.length > 0 ? lines : ['Nothing would move'])
    }
    const result: UpdateResult & { takenBack?: UpdatedPackage[] } = await this.within(flags, (context) =>
      tellingOfUses(context, () => (flags.build ? updateAndBuild : update)(context, argv.map(String), flags)),
    )
    const lines = [
      ...result.updated.map((move) => `Updated ${describeMove(move)}`),
      ...(result.takenBack ?? []).map((move) => `Took back ${describeMove(move)}: the project does not build with it`),
    ]
    this.report(flags, result, [...lines, installSummary(result)])
  }
}

export class Outdated extends ZpmCommand {
  static override summary = 'List dependencies that have newer versions'
  static override examples = ['zpm outdated']
  static override flags = { ...checkFlag, ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { flags } = await this.parse(Outdated)
    const result = await this.within(flags, outdated)
    for (const { member, key, reason } of result.unchecked)
      this.progress.warn(`${inMember(key, member)} was not checked: ${reason}`)
    const memberColumn = result.dependencies[0]?.member === undefined ? [] : ['Member']
    const rows = result.dependencies.map((entry) => [
      ...(entry.member === undefined ? [] : [entry.member]),
      entry.key,
      entry.current ?? '?',
      entry.wanted ?? '-',
      entry.latest ?? '-',
      remarksOn(entry),
    ])
    const held = result.dependencies.flatMap(({ member, key, heldBack }) =>
      heldBack ? [`Held back: ${inMember(key, member)} ${heldBack.revision} ${heldBack.reason}`] : [],
    )
    this.report(
      flags,
      result,
      rows.length > 0
        ? [...table([[...memberColumn, 'Package', 'Current', 'In range', 'Latest', ''], ...rows]), ...held]
        : [result.unchecked.length > 0 ? 'Nothing that was checked is outdated' : 'Nothing is outdated'],
    )
  }
}

export class Dedupe extends ZpmCommand {
  static override summary = 'Write overrides so that compatible duplicates become one package'
  static override examples = ['zpm dedupe']
  static override flags = {
    all: Flags.boolean({ summary: 'Fetch lazy dependencies, and look below them too' }),
    ...checkFlag,
    ...offlineFlag,
    ...linkFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Dedupe)
    const result = await this.within(flags, (context) => dedupe(context, flags))
    const lines = result.overrides.map(({ key, copies }) => {
      const [kept, ...replaced] = copies.map(describeCopy)
      return `Override ${key}: ${kept} replaces ${replaced.join(', ')}`
    })
    this.report(flags, result, [...(lines.length > 0 ? lines : ['No compatible duplicates']), installSummary(result)])
  }
}
