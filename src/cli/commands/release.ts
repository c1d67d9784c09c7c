import { Args, Flags } from '@oclif/core'
import { listSome } from '../../core/index.js'
import { changeLines, type Released, release, unseenLines } from '../../release/index.js'
import { compileFlag, jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { ask, canPrompt } from '../prompt.js'

const section = (title: string, lines: readonly string[]): string[] =>
  lines.length > 0 ? [title, ...lines.map((line) => `  ${line}`)] : []

function comparisonLines({ previous, least, changes, unseen }: Released): string[] {
  if (previous === null) return ['This is the first release']
  return [
    ...(changes.length > 0
      ? section(`The changes since ${previous.tag} need ${least}:`, changeLines(changes))
      : [`No change to the API was found since ${previous.tag}`]),
    ...section('Not seen in full, so look for breaking changes there yourself:', unseenLines(unseen)),
    'Function bodies, and code for other targets, are not compared',
  ]
}

function outcomeLines({ name, version, tag, commit, files, offer, push }: Released): string[] {
  const lines = commit
    ? [`Released ${name} ${version} as the tag ${tag}. To share it, run \`${push}\``]
    : [`Would release ${name} ${version} as the tag ${tag}`]
  if (offer === null) return lines
  const undo = `git tag -d ${tag}${files.length > 0 ? ' && git reset --keep HEAD~' : ''}`
  const how = `${commit ? `before you push, run \`${undo}\` and then` : 'run'} \`zpm release ${version} --freeze\``
  return [...lines, `No auto-import module has ${listSome(offer.gained)}. To add ${offer.module}, ${how}`]
}

const confirm = async (question: string): Promise<boolean> => !/^\s*n/i.test(await ask(`${question} [Y/n] `))

export class Release extends ZpmCommand {
  static override summary = 'Check the package, write its next version, commit and tag. It never pushes'
  static override examples = ['zpm release --dry-run', 'zpm release', 'zpm release minor', 'zpm release 2.0.0-rc.1']
  static override args = {
    version: Args.string({ description: 'major, minor, patch or a version. By default, what the changes need' }),
  }
  static override flags = {
    'dry-run': Flags.boolean({ summary: 'Check and propose, and write nothing' }),
    force: Flags.boolean({ summary: 'Take a smaller version than the changes need' }),
    freeze: Flags.boolean({ summary: "Add this version's auto-import module", allowNo: true }),
    ...compileFlag,
    ...offlineFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Release)
    const options = {
      ...args,
      ...flags,
      dryRun: flags['dry-run'],
      confirm: canPrompt() && !flags.json ? confirm : undefined,
    }
    const result = await this.within(flags, (context) => release(context, options))
    this.report(flags, result, [...comparisonLines(result), ...outcomeLines(result)])
  }
}
