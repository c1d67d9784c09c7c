/**
 * Follows a page of docs/guides as its reader would, and compares the page with what happened.
 *
 * - In a `console` block, each `$` line is run by bash. It must succeed, unless it ends in `# fails`.
 * - A block marked `write=<file>` is saved as that file, and a `diff` marked `edit=<file>` is applied to it.
 * - The lines of a block marked `from=<file>` must be in that file.
 *
 * After a deliberate change of output, run the test with `-u`, which rewrites the page, and read the diff.
 */
import fs from 'node:fs'
import path from 'node:path'
import { expect } from 'vitest'
import { FIXED_GIT_DATES } from '../released/hosts.js'
import { gitBackend } from './git-http.js'
import { type Env, Folder, outcomeOf, repositoryRoot, type Sandbox, zpmBin } from './sandbox.js'
import { serve } from './server.js'

/** Package hashes, commit ids and sizes, which a page shows as `…`. */
const ELISIONS: [RegExp, string][] = [
  [/\b(\w+-\d+\.\d+\.\d+-)[\w-]{44}/g, '$1…'],
  [/\b[0-9a-f]{40}\b/g, '…'],
  [/\b\d+(\.\d+)? [kKMG]?i?B\b/g, '…'],
]

/** Lines that appear only when a step is slow. */
const WAITING = /^(Still waiting for|Fetching|Sending) .*\n/gm

export interface Scene {
  /** An address in the page, and the loopback address that stands in for it. */
  addresses?: Record<string, string>
  /** What happens elsewhere, just before the first run of a command. */
  before?: Record<string, (here: Folder) => unknown>
  /** Further parts of the output that differ between machines. */
  elisions?: [RegExp, string][]
}

/** Gives a machine `zpm` on its PATH, the check, and a loopback server in place of github.com. */
export async function readersMachine(box: Sandbox) {
  const forge = await serve()
  forge.put('*', gitBackend(box.folder('github.com')))
  box.write({ 'bin/zpm': `#!/bin/sh\nexec "${process.execPath}" "${zpmBin}" "$@"\n` })
  fs.chmodSync(box.path('bin/zpm'), 0o755)
  Object.assign(box.env, FIXED_GIT_DATES, {
    PATH: [box.path('bin'), box.env.PATH].join(path.delimiter),
    GIT_CONFIG_GLOBAL: box.path('home/.gitconfig'),
    ZPM_CACHE_DIR: box.path('home/.cache/zpm'),
    ZPM_CHECK: undefined,
    ZPM_REWRITES: `https://github.com/=${forge.url}/`,
  })
  return forge
}

class Reader {
  private here: Folder
  private readonly pending: Map<string, (here: Folder) => unknown>
  private readonly addresses: [shown: string, real: string][]

  constructor(
    private readonly box: Sandbox,
    private readonly scene: Scene,
  ) {
    this.here = box.folder('home')
    this.pending = new Map(Object.entries(scene.before ?? {}))
    this.addresses = Object.entries({ ...scene.addresses, '/home/me': box.path('home') })
  }

  get unusedEvents() {
    return [...this.pending.keys()]
  }

  /** Returns the block as the page should have it. */
  async follow(language: string, mark: string, block: string) {
    if (language === 'console') return this.transcript(block)
    const [action, file] = mark.split('=')
    if (action === 'write') this.here.write({ [file]: block })
    else if (action === 'edit') this.here.edit(file, side(block, '-'), side(block, '+'))
    else if (action === 'from') expect(unindented(this.shown(this.here.read(file)))).toContain(unindented(block))
    else expect(mark, 'the mark of a block').toBe('')
    return block
  }

  private async transcript(block: string) {
    let text = ''
    for (const [, command] of block.matchAll(/^\$ (.*)$/gm)) text += `$ ${command}\n${await this.run(command)}`
    return inAnyOrder(text) === inAnyOrder(block) ? block : text
  }

  /** The shell's folder and variables last until the next command. */
  private async run(command: string) {
    await this.pending.get(command)?.(this.here)
    this.pending.delete(command)
    const typed = this.addresses.reduce((text, [shown, real]) => text.replaceAll(shown, real), command)
    const saveState = `"${process.execPath}" -p 'JSON.stringify(process.env)' > "${this.box.path('shell.json')}"`
    const script = `exec 2>&1\n${typed}\ncode=$?\n${saveState}\nexit $code`
    const { code, stdout } = await outcomeOf(this.here.spawn('bash', ['-c', script]))
    expect(code !== 0, `whether this fails: ${command}\n${stdout}`).toBe(command.endsWith('# fails'))
    const env: Env = JSON.parse(this.box.read('shell.json'))
    this.here = new Folder(env.PWD as string, env)
    return this.shown(stdout.replace(WAITING, ''))
  }

  private shown(output: string) {
    const named = this.addresses.reduce((text, [shown, real]) => text.replaceAll(real, shown), output)
    return [...ELISIONS, ...(this.scene.elisions ?? [])].reduce((text, [from, to]) => text.replace(from, to), named)
  }
}

/** Downloads, uploads and checks run side by side, so the order within a run of their lines does not count. */
function inAnyOrder(transcript: string) {
  return transcript.replace(/(?:^(?:Fetched|Sent|Checking) .*\n)+/gm, (run) => `${run.split('\n').sort().join()}\n`)
}

/** The text before (`-`) or after (`+`) a diff. */
function side(diff: string, sign: string) {
  const lines = diff.split('\n').filter((line) => line[0] === sign || line[0] === ' ')
  return lines.map((line) => line.slice(1)).join('\n')
}

const unindented = (text: string) => text.replace(/^ +/gm, '')

export async function followGuide(name: string, box: Sandbox, scene: Scene = {}) {
  const file = path.join(repositoryRoot, 'docs/guides', name)
  const reader = new Reader(box, scene)
  let page = ''
  for (const part of fs.readFileSync(file, 'utf8').split(/(^```\w.*\n[\s\S]*?^```$)/m)) {
    const [, fence, language, mark, block] = /^(```(\w+) ?(.*)\n)([\s\S]*)```$/.exec(part) ?? []
    page += fence ? `${fence}${await reader.follow(language, mark, block)}\`\`\`` : part
  }
  expect(reader.unusedEvents, 'commands that the page no longer has').toEqual([])
  await expect(page).toMatchFileSnapshot(file)
}
