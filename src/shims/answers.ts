/**
 * The compiler that a folder was given, kept with the state of all that the choice read. An answer names a program to
 * start, so it is never kept in a project, where anyone could have committed one.
 */
import fs from 'node:fs'
import path from 'node:path'
import {
  type Environment,
  isInside,
  statIfPresent,
  systemCode,
  unlessCacheFails,
  unrecordedAsync,
  userCacheFolder,
  writeAtomic,
} from '../core/index.js'
import { TREE_FOLDER } from '../module-tree/index.js'
import { type Context, findProjectRoot, repositoryTop } from '../project/index.js'
import { captureInputs, checksumOf, isSnapshot, isUnchanged, type Snapshot } from '../stamp/index.js'
import type { Compiler } from '../toolchain/index.js'

interface Answer {
  question: string
  compiler: Compiler
  inputs: Snapshot
}

/** Questions share this many files, so the folder needs no pruning. */
const SLOTS = 512

/** Where the choice is made. A step of a build, or an editor, may start `zig` in one of the project's packages. */
export function folderOfChoice(cwd: string): string {
  const at = cwd.lastIndexOf(path.sep + TREE_FOLDER + path.sep)
  return at > 0 && findProjectRoot(cwd.slice(0, at)) === cwd.slice(0, at) ? cwd.slice(0, at) : cwd
}

/** An editor and a terminal often differ in PATH, and each keeps an answer of its own. */
const questionOf = (program: string, cwd: string, env: Environment): string =>
  JSON.stringify([program, cwd, env.PATH, env.ZPM_ZIG])

/** The setting `cache_dir` is not asked, since reading settings is the work that an answer saves. */
function answerFile(question: string, cwd: string, env: Environment): string | undefined {
  const project = findProjectRoot(cwd)
  const clone = project && (repositoryTop(project) ?? project)
  const usual = path.join(userCacheFolder(env), 'zpm')
  // Some people keep their whole home folder in git.
  const isTheirs = (folder: string): boolean =>
    clone !== undefined && isInside(folder === usual ? (project ?? clone) : clone, folder)
  const cache = [env.ZPM_CACHE_DIR ?? '', usual].find((folder) => path.isAbsolute(folder) && !isTheirs(folder))
  return cache && path.join(cache, 'answers', `${(checksumOf(question) >>> 0) % SLOTS}.json`)
}

/** Undefined if there is none for this copy of zpm, or if it is damaged or out of date. */
export function knownCompiler(program: string, cwd: string, env: Environment): Compiler | undefined {
  const question = questionOf(program, cwd, env)
  const file = answerFile(question, cwd, env)
  if (file === undefined) return undefined
  const kept: Partial<Answer> = { ...unlessCacheFails(() => JSON.parse(fs.readFileSync(file, 'utf8'))) }
  const isWhole =
    kept.question === question &&
    [kept.compiler?.executable, kept.compiler?.version].every((part) => typeof part === 'string')
  return isWhole && kept.inputs && isSnapshot(kept.inputs) && isUnchanged(kept.inputs, env) ? kept.compiler : undefined
}

/** A run that warned leaves none, so that the warning comes again. Nor does one whose cache cannot be written. */
export async function keepAnswer(context: Context, { executable, version, libraryFolder }: Compiler): Promise<void> {
  const { recording, cwd, env } = context
  if (recording === undefined || context.hasWarned()) return
  for (const program of [recording.key.program, executable]) statIfPresent(program)
  const question = questionOf(recording.key.program, cwd, env)
  const file = answerFile(question, cwd, env)
  if (file === undefined) return
  try {
    await unrecordedAsync(async () => {
      // No project counts as zpm's own here, so what builds and checks leave in its `.zig-cache/` is watched too.
      const inputs = await captureInputs(recording.inputs, { root: path.dirname(file) }, env)
      if (inputs)
        writeAtomic(
          file,
          JSON.stringify({ question, compiler: { executable, version, libraryFolder }, inputs } satisfies Answer),
        )
    })
  } catch (error) {
    if (systemCode(error) === undefined) throw error
  }
}
