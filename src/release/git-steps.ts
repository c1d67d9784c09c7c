import { type ChildProcess, spawn } from 'node:child_process'
import { type Environment, helperProgram, traceStart, ZpmError } from '../core/index.js'
import { inheritedByGit } from '../git/index.js'

const SIGNALS: NodeJS.Signals[] = ['SIGINT', 'SIGTERM', 'SIGHUP']
const MOST_LINES = 20

/** Runs git with the user's hooks and keys. A signal to zpm ends the step under way, and lets no other start. */
export class GitSteps {
  private signal: NodeJS.Signals | undefined
  private running: ChildProcess | undefined

  private constructor(
    private readonly folder: string,
    private readonly env: Environment,
  ) {}

  /** A signal ends zpm only after `work`, which can therefore take back what it has begun. */
  static async with<T>(folder: string, env: Environment, work: (steps: GitSteps) => Promise<T>): Promise<T> {
    const steps = new GitSteps(folder, env)
    const onSignal = (signal: NodeJS.Signals): void => {
      steps.signal ??= signal
      steps.running?.kill(signal)
    }
    for (const signal of SIGNALS) process.on(signal, onSignal)
    try {
      return await work(steps)
    } finally {
      for (const signal of SIGNALS) process.off(signal, onSignal)
      if (steps.signal) process.kill(process.pid, steps.signal)
    }
  }

  async run(command: string, ...args: string[]): Promise<void> {
    const git = helperProgram('git', inheritedByGit(this.env))
    if (this.signal || !git) throw failure(command, 'It was not started')
    traceStart('git', [command, ...args])
    // The input stays the user's, for a passphrase.
    const child = spawn(git.file, [command, ...args], {
      cwd: this.folder,
      env: git.env,
      stdio: ['inherit', 'pipe', 'pipe'],
    })
    this.running = child
    let output = ''
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        output = (output + text).slice(-8000)
      })
    }
    const code = await new Promise<number | null>((resolve, reject) => {
      child.on('error', reject).on('close', resolve)
      // A hook that outlives a killed git keeps the pipes open.
      child.on('exit', (_code, signal) => signal && resolve(null))
    })
    this.running = undefined
    if (code !== 0) throw failure(command, output)
  }
}

function failure(command: string, output: string): ZpmError {
  return new ZpmError('GIT_FAILED', `\`git ${command}\` failed, so nothing was released`, {
    details: output.split(/\r?\n/).filter(Boolean).slice(-MOST_LINES),
    hint: 'The files, the branch and the tags are as they were. Mend the cause, and run the command again',
  })
}
