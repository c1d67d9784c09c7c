import { Flags } from '@oclif/core'
import { plural } from '../../core/index.js'
import { initWorkspace, listMembers, type MemberView } from '../../workflows/index.js'
import { jsonFlag, linkFlag, offlineFlag, ZpmCommand } from '../command.js'
import { table } from '../output.js'
import { installSummary } from '../summaries.js'

function memberTable(members: readonly MemberView[]): string[] {
  return table([['Member', 'Version', 'Folder'], ...members.map(({ name, version, path }) => [name, version, path])])
}

export class WorkspaceInit extends ZpmCommand {
  static override summary = 'Give the projects below this folder one lockfile'
  static override description = 'It skips fixtures, vendored code and what git ignores. No version moves.'
  static override examples = ['zpm workspace init', 'zpm workspace init --exclude tools/old']
  static override flags = {
    exclude: Flags.string({ summary: 'Leave out the projects in this folder', multiple: true }),
    ...offlineFlag,
    ...linkFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(WorkspaceInit)
    const result = await this.within(flags, (context) => initWorkspace(context, flags.exclude), { standalone: true })
    const { members, skipped, movedFields, takenOver } = result
    this.report(flags, result, [
      ...memberTable(members),
      ...skipped.map(({ path, reason }) => `Skipped ${path}: ${reason}`),
      ...movedFields.map((field) => `Moved ${field} to the root`),
      ...(takenOver.length > 0 ? [`Took over ${plural(takenOver.length, 'lockfile')}`] : []),
      installSummary(result),
    ])
  }
}

export class WorkspaceList extends ZpmCommand {
  static override summary = "List the workspace's members"
  static override examples = ['zpm workspace list']
  static override flags = jsonFlag

  async run(): Promise<void> {
    const { flags } = await this.parse(WorkspaceList)
    const result = await this.within(flags, listMembers)
    this.report(flags, result, memberTable(result.members))
  }
}
