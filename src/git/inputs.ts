import path from 'node:path'
import { childEnvironment, type Environment, homeFolder, runHelper, statIfPresent, unlessFault } from '../core/index.js'
import { withoutRepository } from './process.js'

/** Git's reads happen in another process, so zpm looks at the same files to make them inputs of the run. */
function lookAt(files: readonly string[]): void {
  for (const file of files) unlessFault(['EACCES', 'EPERM', 'ELOOP'], () => statIfPresent(file))
}

function userFolder(env: Environment): string {
  return path.join(env.XDG_CONFIG_HOME || path.join(homeFolder(env), '.config'), 'git')
}

/** The configuration files of the machine and of the user. A git outside /usr/bin may keep the machine's elsewhere. */
export function configFiles(env: Environment): string[] {
  return [
    env.GIT_CONFIG_SYSTEM || '/etc/gitconfig',
    env.GIT_CONFIG_GLOBAL || path.join(homeFolder(env), '.gitconfig'),
    path.join(userFolder(env), 'config'),
  ]
}

/** The environment to start git with. Records git's variables and the user's configuration as inputs of the run. */
export function inheritedByGit(env: Environment): Environment {
  lookAt([...configFiles(env), path.join(userFolder(env), 'ignore')])
  return withoutRepository(childEnvironment(env, 'GIT_'))
}

/** Records the files at and above `folder` that tell git what to ignore in it. */
export function recordIgnoreRules(folder: string): void {
  lookAt(['.gitignore', '.git/info/exclude', '.git/config'].map((name) => path.join(folder, name)))
  if (path.dirname(folder) !== folder) recordIgnoreRules(path.dirname(folder))
}

/**
 * Records the files that only git can name, and whose change can end the ignoring of a path: the index, which `git add -f`
 * writes, the rules of a linked work tree or submodule, included configuration, and `core.excludesFile`. The index changes
 * with each commit, so call it only where something ignored matters to the run.
 */
export function recordReasonsToIgnore(folder: string, env: Environment, isRepository: boolean): void {
  const git = (...args: string[]): string => runHelper('git', args, { cwd: folder, env })?.stdout.toString() ?? ''
  const inRepository = ['index', 'info/exclude', 'config'].flatMap((name) => ['--git-path', name])
  const located = isRepository ? git('rev-parse', '--show-toplevel', ...inRepository) : ''
  const [top, ...own] = located.split('\n').filter(Boolean)
  // Each setting comes as "file:<origin>\0<key>\n<value>\0".
  const settings = git('config', '-z', '--show-origin', '--path', '--get-regexp', '^core\\.excludesfile$')
  const configured = [...settings.matchAll(/(?:file:([^\0]*))?\0core\.excludesfile\n([^\0]+)/g)].flatMap((found) =>
    found.slice(1).filter(Boolean),
  )
  lookAt(own.map((file) => path.resolve(folder, file)))
  lookAt(configured.map((file) => path.resolve(top ?? folder, file)))
}
