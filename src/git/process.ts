import { spawn } from 'node:child_process'
import type { Readable } from 'node:stream'
import {
  type Environment,
  helperProgram,
  maskSecrets,
  redact,
  tethered,
  toZpmError,
  traceStart,
  ZpmError,
} from '../core/index.js'

/** Set when zpm runs inside a git hook. They would point our commands at the user's repository. */
const REPOSITORY_VARIABLES =
  /^GIT_(DIR|(IMPLICIT_)?WORK_TREE|(INDEX|SHALLOW|GRAFT)_FILE|OBJECT_DIRECTORY|ALTERNATE_OBJECT_DIRECTORIES|COMMON_DIR|NAMESPACE|PREFIX|QUARANTINE_PATH|REPLACE_REF_BASE|CONFIG|DEFAULT_HASH)$/

/** Git takes this as a path with nothing in it, on Windows too. */
const NOWHERE = '/dev/null'

/** Settings for the user's own repositories would run programs in zpm's scratch ones, or make their commands fail. */
const FIXED_CONFIG = [
  'protocol.ext.allow=never',
  'gc.auto=0',
  'maintenance.auto=false',
  `core.hooksPath=${NOWHERE}`,
  'core.fsmonitor=',
  'fetch.writeCommitGraph=false',
  'clone.rejectShallow=false',
  // Not `origin`, whose settings would then apply to a history and not to a download.
  'clone.defaultRemoteName=zpm',
]

/** What any git command may inherit. */
export function withoutRepository(env: Environment): Environment {
  const inherited = Object.entries(env).filter(([name]) => name !== 'ZPM_AUTH' && !REPOSITORY_VARIABLES.test(name))
  return { ...Object.fromEntries(inherited), LC_ALL: 'C' }
}

/**
 * The repository is always named, so git never finds the project's own and takes its settings. Naming it also
 * satisfies `safe.bareRepository`.
 */
export function gitEnvironment(env: Environment, gitDir = NOWHERE): Environment {
  return { ...withoutRepository(env), GIT_DIR: gitDir }
}

export interface GitCall {
  env: Environment
  signal: AbortSignal
  /** The absolute path of the repository to work in, if any. */
  gitDir?: string
  input?: string
  /** Receives git's progress text as it comes. */
  onProgress?: (text: string) => void
}

export interface GitProcess {
  stdout: Readable
  /** Rejects with git's own words if it fails. */
  finished: Promise<void>
}

function lastWords(stderr: string): string {
  const lines = stderr
    .split(/[\r\n]+/)
    .filter(
      (line) =>
        line.trim() &&
        !/^(hint:|warning:|remote: *$|Please make sure you have|and the repository exists)|\d+% \(/.test(line),
    )
  const words = lines.slice(-6).map((line) => line.replace(/^(remote: )?(fatal|error): /, '$1'))
  return maskSecrets(redact(words.join(' ')))
}

function gitNotFound(): ZpmError {
  const install = process.platform === 'darwin' ? 'Run `xcode-select --install`' : 'Install git and put it on PATH'
  const hint = `${install}. Only http(s) repositories can be fetched without git`
  return new ZpmError('GIT_FAILED', 'git was not found', { hint })
}

export function startGit(args: readonly string[], call: GitCall): GitProcess {
  const git = helperProgram('git', gitEnvironment(call.env, call.gitDir))
  if (!git) throw gitNotFound()
  traceStart('git', args)
  const child = tethered(() =>
    spawn(git.file, [...FIXED_CONFIG.flatMap((entry) => ['-c', entry]), ...args], {
      env: git.env,
      signal: call.signal,
      windowsHide: true,
    }),
  )
  let stderr = ''
  child.stderr.setEncoding('utf8').on('data', (text: string) => {
    stderr = (stderr + text).slice(-4000)
    call.onProgress?.(text)
  })
  // A git that exits early closes its input; its exit code tells why.
  child.stdin.on('error', () => {}).end(call.input)
  const finished = new Promise<void>((resolve, reject) => {
    child.on('error', reject)
    child.on('close', (code) => {
      if (code === 0) resolve()
      else if (/^(?!remote:).*No space left on device/m.test(stderr))
        reject(toZpmError({ code: 'ENOSPC', path: call.gitDir }))
      else reject(new ZpmError('GIT_FAILED', `git: ${lastWords(stderr) || `exit code ${code}`}`))
    })
  })
  // The caller reads stdout first, and sees a failure afterwards.
  finished.catch(() => {})
  return { stdout: child.stdout, finished }
}

/** Runs git and returns all of its output. `tooLong` makes the error for output past `maxBytes`. */
export async function runGit(
  args: readonly string[],
  call: GitCall,
  bound?: { maxBytes: number; tooLong: () => Error },
): Promise<Buffer> {
  const { stdout, finished } = startGit(args, call)
  const chunks: Buffer[] = []
  let bytes = 0
  for await (const chunk of stdout as AsyncIterable<Buffer>) {
    bytes += chunk.length
    if (bound && bytes > bound.maxBytes) throw bound.tooLong()
    chunks.push(chunk)
  }
  await finished
  return Buffer.concat(chunks)
}
