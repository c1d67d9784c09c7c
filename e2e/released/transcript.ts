import path from 'node:path'
import { test } from 'vitest'
import {
  application,
  type Folder,
  hashOf,
  library,
  type Outcome,
  type PackageOptions,
  RegistryBox,
  Server,
  tarGz,
} from '../support/index.js'
import { FIXED_GIT_DATES, HOST } from './hosts.js'

/** The size of an archive depends on the versions of zlib and git. */
const SIZES: [RegExp, string][] = [
  [/\b\d+(\.\d+)? [kKM]?B\b/g, '[SIZE]'],
  [/("\w*[bB]ytes": )\d+/g, '$1[SIZE]'],
]

/** `search` shows the day of a release, and the stories publish theirs as they run. */
const PUBLISHED_TODAY: [RegExp, string] = [/(?<="changed": "|^stdout: \S+ {2}[\d.]+ {2})\d{4}-\d\d-\d\d/gm, '[DAY]']

/** Downloads finish in any order, so each run of "Fetched" lines is sorted. */
function sortFetched(text: string) {
  return text.replace(/(?:^Fetched .*\n)+/gm, (run) => `${run.trimEnd().split('\n').sort().join('\n')}\n`)
}

function labelled(stream: string, text: string) {
  if (text === '') return []
  const lines = text.endsWith('\n') ? text.slice(0, -1) : `${text} [no line end]`
  return lines.split('\n').map((line) => (line === '' ? `${stream}:` : `${stream}: ${line}`))
}

/** A machine with a folder registry, a server and a project, which writes down what zpm says there. */
class Session {
  readonly box = new RegistryBox()
  readonly app = this.box.folder('app', application())
  private readonly entries: string[] = []
  private readonly masks = [...SIZES, PUBLISHED_TODAY]

  constructor(
    readonly server: Server,
    private readonly flags: string[],
  ) {
    Object.assign(this.box.env, FIXED_GIT_DATES, { ZPM_REWRITES: `${HOST}/=${server.url}/`, ZPM_RETRIES: '0' })
  }

  /** Serves a library as an archive. Returns an exact pin of it. */
  host(name: string, version: string, options: PackageOptions = {}) {
    const files = library(name, { version, ...options })
    const file = `/${name}-${version}.tar.gz`
    this.server.put(file, tarGz(files))
    return { url: HOST + file, hash: hashOf(files) }
  }

  /** Hides something that differs between runs or machines. */
  mask(pattern: RegExp, replacement: string) {
    this.masks.push([pattern, replacement])
  }

  async run(command: string, folder: Folder = this.app, input?: string) {
    const args = [...command.split(' '), ...this.flags]
    this.note(args, await (input === undefined ? folder.zpm(args) : folder.piped(input, args)))
  }

  private note(args: string[], { code, stdout, stderr }: Outcome) {
    const output = [...labelled('stdout', stdout), ...labelled('stderr', sortFetched(stderr))]
    this.entries.push([`$ zpm ${args.join(' ')}`, `exit ${code}`, ...output, ''].join('\n'))
  }

  text() {
    const text = this.entries.join('\n').replaceAll(this.box.root, '[ROOT]').replaceAll(this.server.url, '[SERVER]')
    return this.masks.reduce((masked, [pattern, replacement]) => masked.replace(pattern, replacement), text)
  }
}

/** Plays a story on two machines, once plainly and once with `--json`, and compares each with its file. */
export function transcript(name: string, story: (session: Session) => Promise<void>, { json = true } = {}) {
  for (const flags of json ? [[], ['--json']] : [[]]) {
    test.concurrent([name, ...flags].join(' '), async ({ expect, onTestFinished }) => {
      const server = await new Server().start()
      onTestFinished(() => server.stop())
      const session = new Session(server, flags)
      await story(session)
      const file = `${name}${flags.length > 0 ? '.json' : ''}.txt`
      await expect(session.text()).toMatchFileSnapshot(path.join(import.meta.dirname, 'transcripts', file))
    })
  }
}
