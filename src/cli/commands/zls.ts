import { isQuestion, prepareZls, serveEditor } from '../../language-server/index.js'
import { ZpmCommand } from '../command.js'
import { runCompiler } from '../exit.js'

export class Zls extends ZpmCommand {
  static override summary = "Run the ZLS for the project's Zig, for an editor"
  static override description =
    'ZLS sees the packages that a build sees. The arguments go to ZLS, and `zpm zls help` lists them.'
  static override usage = 'zls [arguments]'
  static override strict = false
  static override examples = ['zpm zls', 'zpm zls --version']

  async run(): Promise<void> {
    this.parsed = true
    if (isQuestion(this.argv) || process.stdin.isTTY) return runCompiler(await prepareZls(this.progress), this.argv)
    // A download or an install may still be under way, and nobody is left to want it.
    process.exit(await serveEditor(this.argv))
  }
}
