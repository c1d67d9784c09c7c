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
    // A shim puts `--` first, so that no argument is taken for zpm's.
    const args = this.argv.slice(this.argv[0] === '--' ? 1 : 0)
    if (isQuestion(args) || process.stdin.isTTY) return runCompiler(await prepareZls(this.progress), args)
    // A download or an install may still be under way, and nobody is left to want it.
    process.exit(await serveEditor(args))
  }
}
