import { type Env, Folder } from './sandbox.js'

/** A folder whose commands start through `launcher`. `view` is the prefix under which the test sees its files. */
export class Launched extends Folder {
  constructor(
    private readonly inner: string,
    env: Env,
    private readonly launcher: string[],
    view = '',
  ) {
    super(view + inner, env)
  }

  override spawn(program: string, args: string[], env: Env = {}) {
    const [launcher, ...options] = this.launcher
    return super.spawn(launcher, [...options, 'env', '-C', this.inner, program, ...args], env)
  }
}

/** Without its capabilities, root is kept out of a folder as any other user is. */
export const UNPRIVILEGED = ['setpriv', '--bounding-set=-all', '--inh-caps=-all']
