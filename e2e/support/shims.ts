import fs from 'node:fs'
import path from 'node:path'
import { type Env, type Folder, outcomeOf, Sandbox, zpmBin } from './sandbox.js'

const MOST_STARTS = 25

/** A machine with `bin/` and `later/` first on PATH. Its `node` and `zpm` count their starts, and fail after too many. */
export class ShimBox extends Sandbox {
  readonly node = this.path('runtime/node')
  readonly program = this.path('runtime/zpm')

  constructor() {
    super()
    const counter = this.write({ starts: '' }).path('starts')
    const bound = `echo >> '${counter}'; [ $(/usr/bin/wc -l < '${counter}') -le ${MOST_STARTS} ] || exit 99`
    this.script('runtime/node', `${bound}\nexec '${process.execPath}' "$@"`)
    this.script('runtime/zpm', `exec '${this.node}' '${zpmBin}' "$@"`)
    const folders = ['bin', 'later', 'runtime'].map((name) => this.path(name))
    Object.assign(this.env, { PATH: [...folders, this.env.PATH].join(path.delimiter), ZPM_BIN_DIR: folders[0] })
  }

  get starts() {
    return this.read('starts').length
  }

  script(name: string, text: string) {
    fs.chmodSync(this.write({ [name]: `#!/bin/sh\n${text}\n` }).path(name), 0o755)
    return this.path(name)
  }

  /** Runs a line of shell. */
  sh(line: string, folder: Folder = this, env?: Env) {
    return outcomeOf(folder.spawn('/bin/sh', ['-c', line], env))
  }
}
