import { withContext } from '../context/index.js'
import { wantsSandbox } from '../core/index.js'
import { folderOfChoice, keepAnswer } from '../shims/index.js'
import type { Compiler } from '../toolchain/index.js'
import { reportCrashes, tolerateClosedOutput } from './failure.js'
import { type Installation, stampKeyOf } from './installation.js'
import { Progress } from './progress.js'

/** Chooses the compiler for a command of Zig's other than `build`, and keeps the answer for the next. */
export function chooseCompiler(
  [command = '']: readonly string[],
  isShim: boolean,
  installation: Installation,
): Promise<Compiler> {
  tolerateClosedOutput()
  reportCrashes(false)
  const reporter = new Progress()
  if (wantsSandbox(process.env) && ['run', 'test'].includes(command))
    reporter.warn(`ZPM_SANDBOX confines only builds. \`zig ${command}\` runs with your rights`)
  const options = {
    cwd: folderOfChoice(process.cwd()),
    reporter,
    lenient: true,
    distrustsProject: isShim,
    stampKey: stampKeyOf(installation, {}),
  }
  return withContext(options, async (context) => {
    const compiler = await (await context.compiler.settled({ onlyStarts: true })).obtain()
    await keepAnswer(context, compiler)
    return compiler
  })
}
