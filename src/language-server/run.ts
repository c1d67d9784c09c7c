import { withContext } from '../context/index.js'
import type { Reporter } from '../core/index.js'
import { type Launch, launchOf } from '../toolchain/index.js'
import { obtainZls } from '../zls/index.js'
import { channelOpener } from './channel.js'
import { Session } from './session.js'
import { bestCompiler, prepareView } from './view.js'

/** The flags with which some ZLS prints something and ends. */
const QUESTIONS = ['--version', '--help', '-h', '--show-config-path', '--minimum-build-version', '--compiler-version']

/** Well below the 20 seconds that Helix allows a request by default. */
const PATIENCE_MS = 5000

/** Whether ZLS, given these arguments, does something else than serve an editor. */
export function isQuestion(args: readonly string[]): boolean {
  return args[0]?.startsWith('-') === false || args.some((word) => QUESTIONS.includes(word))
}

/** The ZLS for this folder, with no package installed. No build script runs, so the project must not bring a program either. */
export function prepareZls(reporter: Reporter): Promise<Launch> {
  return withContext({ reporter, lenient: true, distrustsProject: true }, async (context) => {
    const compiler = await bestCompiler(context, (error) => reporter.warn(error.message))
    const { executable, misfit } = await obtainZls(context, compiler, (what) => reporter.info(what))
    if (misfit) reporter.warn(misfit)
    return { ...launchOf(compiler), executable }
  })
}

/** Speaks the protocol on stdin and stdout until the editor or ZLS ends, and gives the exit code. */
export async function serveEditor(args: readonly string[]): Promise<number> {
  const open = await channelOpener()
  const options = { args, open, cwd: process.cwd(), prepare: prepareView, patienceMs: PATIENCE_MS }
  return new Session(open(process.stdin, process.stdout), options).run()
}
