import { spawn } from 'node:child_process'
import fs from 'node:fs'
import path from 'node:path'
import { type Env, type Files, Folder, type Outcome, outcomeOf, Sandbox, zpmBin } from '../support/index.js'
import { windowsNode, windowsZig } from './programs.js'

/** Wine shows the whole of Linux's tree as drive Z. */
const onDriveZ = (file: string) => `Z:${file.replaceAll('/', '\\')}`

/** A Wine prefix with Node and Zig. Drive E is on another file system than D, so no link or rename crosses over. */
export class Wine {
  private readonly box = new Sandbox()
  private readonly drives: Record<string, string> = {
    D: this.box.folder('d').root,
    E: fs.mkdtempSync('/dev/shm/zpm-test-'),
  }
  private readonly env: Env = {
    PATH: process.env.PATH,
    HOME: this.box.env.HOME,
    // Wine reads file names in the locale's encoding.
    LC_ALL: 'C.UTF-8',
    WINEPREFIX: this.box.folder('prefix').root,
    WINEDEBUG: '-all',
    // Without the first two, a new prefix downloads Mono and Gecko.
    WINEDLLOVERRIDES: 'mscoree,mshtml,winemenubuilder.exe=',
  }
  private runs = 0
  node = ''
  private zig = ''

  async start() {
    const [node, zig] = await Promise.all([windowsNode(), windowsZig(), this.boot()])
    this.node = onDriveZ(node)
    this.zig = onDriveZ(zig)
  }

  private async boot() {
    for (const [program, ...args] of [
      // The server stays between commands, and ends by itself if the tests are killed.
      ['wineserver', '-p120'],
      ['wine', 'wineboot', '--init'],
      ['wine', 'winecfg', '-v', 'win10'],
    ]) {
      const { code, stderr } = await this.run(program, args)
      if (code !== 0) throw new Error(`${program} ${args.join(' ')} failed: ${stderr}`)
    }
    for (const [letter, folder] of Object.entries(this.drives)) {
      const link = this.box.path('prefix/dosdevices', `${letter.toLowerCase()}:`)
      fs.rmSync(link, { force: true })
      fs.symlinkSync(folder, link)
    }
  }

  async stop() {
    await this.run('wineserver', ['--kill'])
    await this.run('wineserver', ['--wait'])
    fs.rmSync(this.drives.E, { recursive: true, force: true })
  }

  /** Under Wine 8, Node starts only if its standard streams are files. */
  async run(program: string, args: string[], cwd = this.box.root, env: Env = {}): Promise<Outcome> {
    const streams = this.box.folder(`streams/${this.runs++}`, { stdin: '', stdout: '', stderr: '' })
    const stdio = ['stdin', 'stdout', 'stderr'].map((name) => fs.openSync(streams.path(name), 'r+'))
    const child = spawn(program, args, { cwd, env: { ...this.env, ...env }, stdio })
    const outcome = await outcomeOf(child).finally(() => {
      for (const descriptor of stdio) fs.closeSync(descriptor)
    })
    return { ...outcome, stdout: streams.read('stdout'), stderr: streams.read('stderr') }
  }

  /** The folder at a path such as `D:\work\app`. Its commands use a cache and settings under that first name on E. */
  folder(windowsPath: string, files: Files = {}) {
    const [drive, user, ...names] = windowsPath.split('\\')
    const { ZPM_CHECK, ZPM_ZIG_INDEX, ZPM_ZLS_INDEX, ZPM_ZLS_REPOSITORY, PIP_INDEX_URL } = this.box.env
    return new WindowsFolder(this, path.join(this.drives[drive[0]], user, ...names), {
      ZPM_CHECK,
      ZPM_ZIG_INDEX,
      ZPM_ZLS_INDEX,
      ZPM_ZLS_REPOSITORY,
      PIP_INDEX_URL,
      ZPM_ZIG: this.zig,
      ZPM_CACHE_DIR: `E:\\${user}\\cache`,
      ZPM_CONFIG: `E:\\${user}\\config.zon`,
      ZIG_GLOBAL_CACHE_DIR: `E:\\${user}\\zig-cache`,
    }).write(files)
  }
}

/** A folder in which `zpm`, `ok`, `json` and `fails` run Windows' Node. */
class WindowsFolder extends Folder {
  constructor(
    private readonly wine: Wine,
    root: string,
    env: Env,
  ) {
    super(root, env)
  }

  override zpm(command: string | string[], env?: Env) {
    const args = typeof command === 'string' ? command.split(' ') : command
    return this.wine.run('wine', [this.wine.node, onDriveZ(zpmBin), ...args], this.root, { ...this.env, ...env })
  }
}
