import fs from 'node:fs'
import path from 'node:path'
import { type Env, type Folder, outcomeOf, Sandbox, zpmBin } from './sandbox.js'

const MOST_STARTS = 25

/** A machine with `bin/` and `later/` first on PATH. Every start of Node is counted, and one too many fails. */
export class ShimBox extends Sandbox {
  constructor(extra: Env = {}) {
    super(extra)
    this.write({
      starts: '',
      'count.cjs': `const [fs, file] = [require('fs'), __dirname + '/starts']
        if (require('worker_threads').isMainThread) fs.appendFileSync(file, '.')
        if (fs.statSync(file).size > ${MOST_STARTS}) process.exit(99)`,
    })
    const NODE_OPTIONS = `--require ${this.path('count.cjs')}`
    this.script('runtime/zpm', `export NODE_OPTIONS='${NODE_OPTIONS}'\nexec '${process.execPath}' '${zpmBin}' "$@"`)
    const folders = ['bin', 'later', 'runtime'].map((name) => this.path(name))
    const PATH = [...folders, this.env.PATH].join(path.delimiter)
    Object.assign(this.env, { PATH, NODE_OPTIONS, ZPM_BIN_DIR: folders[0] })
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
