import { spawn } from 'node:child_process'
import path from 'node:path'
import { type Env, Folder, outcomeOf } from '../support/index.js'

export const unpacked = new Folder(process.env.ZPM_TEST_RELEASE as string, {})
export const release = new Folder(unpacked.path('release'), { PATH: process.env.PATH })
export const ARCHIVE = `zpm-${process.platform}-${process.arch}.tar.gz`

/** A folder in which `zpm`, `ok`, `json` and `fails` run the executable, with no program at all on PATH. */
export class WithExecutable extends Folder {
  constructor(
    { root, env }: Folder,
    private readonly program = unpacked.path('zpm'),
  ) {
    super(root, { ...env, PATH: path.join(root, 'no-programs') })
  }

  override start(command: string | string[], env?: Env) {
    return this.spawn(this.program, typeof command === 'string' ? command.split(' ') : command, env)
  }

  override piped(input: string, command: string) {
    const child = spawn(this.program, command.split(' '), { cwd: this.root, env: this.env })
    child.stdin.end(input)
    return outcomeOf(child)
  }
}
