import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import { runHelper } from '../core/index.js'
import { withoutRepository } from './process.js'

/** The three versions of a file that git could not merge. */
export interface Stages {
  base: Buffer
  ours: Buffer
  theirs: Buffer
  /** False once the user has run `git add`. */
  isUnmerged: boolean
}

function git(cwd: string, ...args: string[]): ReturnType<typeof runHelper> {
  const env = withoutRepository(process.env)
  return runHelper('git', ['-c', 'core.fsmonitor=', '--literal-pathspecs', ...args], { cwd, env })
}

/** From git's index, which remembers them after `git add` too. Undefined if there is no git, or it lacks one of them. */
export function stagesOf(file: string): Stages | undefined {
  const folder = path.dirname(file)
  for (const list of ['--unmerged', '--resolve-undo']) {
    const listed = git(folder, 'ls-files', list, '--', path.basename(file))?.stdout.toString()
    if (!listed) continue
    const [base, ours, theirs] = [1, 2, 3].map((stage) => {
      const id = new RegExp(`^\\d+ ([0-9a-f]+) ${stage}\t`, 'm').exec(listed)?.[1]
      const blob = id === undefined ? undefined : git(folder, 'cat-file', 'blob', id)
      return blob?.status === 0 ? blob.stdout : undefined
    })
    return base && ours && theirs ? { base, ours, theirs, isUnmerged: list === '--unmerged' } : undefined
  }
  return undefined
}

/** The file as git's merge leaves it, with markers in the default style. */
export function markedFile(stages: Stages): Buffer | undefined {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-merge-'))
  try {
    const names = ['ours', 'base', 'theirs'] as const
    for (const name of names) fs.writeFileSync(path.join(folder, name), stages[name])
    return git(folder, '-c', 'merge.conflictStyle=merge', 'merge-file', '--stdout', ...names)?.stdout
  } finally {
    fs.rmSync(folder, { recursive: true, force: true })
  }
}
