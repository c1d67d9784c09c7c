import { type ChildProcess, execFileSync, spawn } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect } from 'vitest'
import type { Files } from './archives.js'
import { embeddedZig } from './zig.js'

export const repositoryRoot = path.resolve(import.meta.dirname, '../..')
/** The program under test. `ZPM_TEST_BIN` names the `bin/zpm.cjs` of another build. */
export const zpmBin = path.resolve(process.env.ZPM_TEST_BIN || path.join(repositoryRoot, 'bin/zpm.cjs'))

export type Env = Record<string, string | undefined>

export interface Outcome {
  code: number | null
  signal: string | null
  stdout: string
  stderr: string
}

export function outcomeOf(child: ChildProcess): Promise<Outcome> {
  const output = { stdout: '', stderr: '' }
  for (const name of ['stdout', 'stderr'] as const) {
    child[name]?.setEncoding('utf8').on('data', (text) => {
      output[name] += text
    })
  }
  return new Promise((resolve, reject) => {
    child.on('error', reject).on('close', (code, signal) => resolve({ code, signal, ...output }))
  })
}

export function writeFiles(folder: string, files: Files) {
  for (const [name, content] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true })
    fs.writeFileSync(path.join(folder, name), content)
  }
}

const words = (command: string | string[]) => (typeof command === 'string' ? command.split(' ') : command)

/** A folder to run commands in. */
export class Folder {
  constructor(
    readonly root: string,
    readonly env: Env,
  ) {
    fs.mkdirSync(root, { recursive: true })
  }

  path(...names: string[]) {
    return path.join(this.root, ...names)
  }

  read(name: string) {
    return fs.readFileSync(this.path(name), 'utf8')
  }

  has(name: string) {
    return fs.existsSync(this.path(name))
  }

  write(files: Files) {
    writeFiles(this.root, files)
    return this
  }

  edit(name: string, from: string | RegExp, to: string) {
    const before = this.read(name)
    const after = before.replace(from, () => to)
    expect(after, `${name} holds ${from}`).not.toBe(before)
    fs.chmodSync(this.path(name), 0o644)
    return this.write({ [name]: after })
  }

  remove(...names: string[]) {
    for (const name of names) fs.rmSync(this.path(name), { recursive: true, force: true })
  }

  /** The packages in `zig-pkg/`. */
  tree() {
    return this.has('zig-pkg')
      ? fs
          .readdirSync(this.path('zig-pkg'))
          .filter((name) => !name.startsWith('.'))
          .sort()
      : []
  }

  /** The files that a failed command must leave alone. */
  snapshot() {
    return ['build.zig.zon', 'zpm.lock', 'build.zig', 'src/main.zig'].map((name) => this.has(name) && this.read(name))
  }

  spawn(program: string, args: string[], env: Env = {}, detached = false) {
    return spawn(program, args, {
      cwd: this.root,
      env: { ...this.env, ...env },
      stdio: ['ignore', 'pipe', 'pipe'],
      detached,
    })
  }

  start(command: string | string[], env?: Env, detached?: boolean) {
    return this.spawn(process.execPath, [zpmBin, ...words(command)], env, detached)
  }

  /** Leaves out the line that zpm prints when something takes long, as anything can on a busy machine. */
  async zpm(command: string | string[], env?: Env) {
    const outcome = await outcomeOf(this.start(command, env))
    return { ...outcome, stderr: outcome.stderr.replace(/^Still waiting for .*\n/gm, '') }
  }

  /** Runs zpm with this text on stdin. */
  piped(input: string, command: string | string[]) {
    const child = spawn(process.execPath, [zpmBin, ...words(command)], { cwd: this.root, env: this.env })
    child.stdin.end(input)
    return outcomeOf(child)
  }

  async ok(command: string | string[], env?: Env) {
    const outcome = await this.zpm(command, env)
    expect(outcome.code, `zpm ${command}\n${outcome.stderr}`).toBe(0)
    return outcome
  }

  async json(command: string | string[], env?: Env) {
    return JSON.parse((await this.ok([...words(command), '--json'], env)).stdout)
  }

  /** Expects this error code and untouched project files. Returns stderr. */
  async fails(command: string | string[], code: string, env?: Env) {
    const before = this.snapshot()
    const outcome = await this.zpm(command, env)
    expect(outcome.stderr).toContain(`error[${code}]`)
    expect(outcome.code).toBe(code === 'USAGE' || code === 'SPEC_INVALID' ? 2 : 1)
    expect(this.snapshot()).toEqual(before)
    return outcome.stderr
  }

  /** Stock Zig, with no zpm involved. */
  async zig(command: string | string[]) {
    const { ZPM_ZIG } = this.env
    const outcome = await outcomeOf(
      this.spawn(ZPM_ZIG ?? embeddedZig.exe, words(command), ZPM_ZIG ? {} : { ZIG_LIB_DIR: embeddedZig.lib }),
    )
    expect(outcome.code, `zig ${command}\n${outcome.stderr}`).toBe(0)
    return outcome
  }

  git(...args: string[]) {
    return execFileSync('git', args, { cwd: this.root, env: this.env, encoding: 'utf8', stdio: 'pipe' }).trim()
  }

  /** Commits these files, and tags the commit. Returns its id. */
  commit(files: Files, ...tags: string[]) {
    if (!this.has('.git')) this.git('init', '-q', '-b', 'main')
    this.write(files).git('add', '-A')
    this.git('commit', '-q', '--allow-empty', '-m', 'Change')
    for (const tag of tags) this.git('tag', '-a', '-m', tag, tag)
    return this.git('rev-parse', 'HEAD')
  }

  get gitUrl() {
    return `git+${pathToFileURL(this.root).href}`
  }
}

/** A machine of its own: home, cache and configuration, with every public host pointed at a local folder. */
export class Sandbox extends Folder {
  constructor(extra: Env = {}) {
    const run = process.env.ZPM_TEST_RUN as string
    const root = fs.mkdtempSync(path.join(run, 'box-'))
    const folders = (process.env.PATH ?? '')
      .split(path.delimiter)
      .filter((folder) => !fs.existsSync(path.join(folder, 'zig')))
    super(root, {
      PATH: folders.join(path.delimiter),
      HOME: path.join(root, 'home'),
      ZPM_CACHE_DIR: path.join(root, 'cache'),
      ZIG_GLOBAL_CACHE_DIR: process.env.ZPM_TEST_ZIG_CACHE || path.join(run, 'zig-cache'),
      GIT_CONFIG_NOSYSTEM: '1',
      // The check takes seconds for each package. The tests that are about it unset this.
      ZPM_CHECK: '0',
      ZPM_ZIG_INDEX: 'http://127.0.0.1:9/index.json',
      ZPM_MACH_INDEX: 'http://127.0.0.1:9/mach.json',
      ZPM_ZLS_INDEX: 'http://127.0.0.1:9/select-version',
      ZPM_ZLS_REPOSITORY: 'git+http://127.0.0.1:9/zls',
      PIP_INDEX_URL: 'http://127.0.0.1:9/simple',
      ZPM_OSV_URL: 'http://127.0.0.1:9',
      ...extra,
    })
    const forges = ['github.com', 'codeberg.org', 'gitlab.com'].map((host) => {
      return `[url "${pathToFileURL(this.path(host)).href}/"]\n\tinsteadOf = https://${host}/\n`
    })
    this.write({ 'home/.gitconfig': `[user]\n\tname = Test\n\temail = test@example.com\n${forges.join('')}` })
  }

  folder(name: string, files: Files = {}) {
    return new Folder(this.path(name), this.env).write(files)
  }

  /** Makes this a machine on which zpm can confine nothing: a file is where the launcher's folder would be. */
  withoutConfinement() {
    this.remove('cache/sandbox')
    return this.write({ 'cache/sandbox': '' })
  }

  /** Makes this a machine that has never fetched anything. */
  goCold(...projects: Folder[]) {
    this.remove('cache')
    for (const project of projects) project.remove('zig-pkg')
  }
}
