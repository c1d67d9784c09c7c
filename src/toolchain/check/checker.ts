import fs from 'node:fs'
import os from 'node:os'
import path from 'node:path'
import {
  type Environment,
  type Messages,
  removeTree,
  type Settings,
  systemCode,
  unrecordedAsync,
  ZpmError,
} from '../../core/index.js'
import type { Store } from '../../store/index.js'
import type { Compiler } from '../compiler.js'
import { libraryFolderOf } from '../probe.js'
import { Analysis, type ConfinedCheck } from './analysis.js'
import { CheckCache, type Scope, verdictKey } from './cache.js'
import { judgeLibrary, judgeScripts } from './judge.js'
import { judgeOwn } from './judge-own.js'
import { judgeProject } from './judge-project.js'
import { misspellsStd } from './misspelling.js'
import { judgeMistakes } from './mistakes.js'
import type { CheckCompiler, CheckSubject, OwnVerdict, ProjectVerdict, Verdict } from './model.js'
import type { Module } from './modules.js'
import { Packages } from './packages.js'

export interface CheckContext {
  settings: Pick<Settings, 'cache_dir'>
  env: Environment
  reporter: Pick<Messages, 'info'>
  store: Pick<Store, 'stagingFolder'>
  /** Without it, the compiler runs with the user's rights. */
  confinedCheck?: ConfinedCheck
}

type Unknown = Extract<Verdict, { result: 'unknown' }>

/** Has a compiler analyse a package without emitting or running anything. See docs/reference/check.md. */
export class Checker {
  private readonly cache: CheckCache

  constructor(private readonly context: CheckContext) {
    this.cache = new CheckCache(context.settings.cache_dir)
  }

  /** Whether a dependent can compile this library. `modules` come from its true graph, in place of the reader's. */
  check(subject: CheckSubject, compiler: CheckCompiler, modules?: Module[]): Promise<Verdict> {
    const scope = modules ? { trueModules: modules.length } : 'read modules'
    return this.cached(subject, compiler, scope, (analysis) => judgeLibrary(analysis, modules))
  }

  /** Whether the build scripts of this package, and of all below it, compile. */
  checkScripts(subject: CheckSubject, compiler: CheckCompiler): Promise<Verdict> {
    return this.cached(subject, compiler, 'scripts', judgeScripts)
  }

  /** For the author of a library: whether its public functions are free of plain mistakes. */
  checkMistakes(subject: CheckSubject, compiler: CheckCompiler): Promise<Verdict> {
    return this.cached(subject, compiler, 'mistakes', judgeMistakes)
  }

  /** Whether a plain `zig build` of this project compiles. Never cached, and its reads are no inputs of a stamp. */
  checkProject(subject: CheckSubject, compiler: CheckCompiler): Promise<ProjectVerdict> {
    return this.analyse(subject, compiler, async (analysis, obtained) => {
      const verdict = await judgeProject(analysis)
      const library = (): string => libraryFolderOf(obtained, subject.folder, this.context.env)
      return verdict.result === 'fails' && misspellsStd(verdict.error, library)
        ? { ...verdict, mendable: false }
        : verdict
    })
  }

  /** Whether a plain `zig build` of this project compiles, and a dependent can compile its modules. Never cached. */
  checkOwn(subject: CheckSubject, compiler: Compiler): Promise<OwnVerdict> {
    return this.analyse(subject, { version: compiler.version, obtain: async () => compiler }, judgeOwn)
  }

  private async cached(
    subject: CheckSubject,
    compiler: CheckCompiler,
    scope: Scope,
    judge: (analysis: Analysis) => Promise<Verdict>,
  ): Promise<Verdict> {
    const key = verdictKey(subject, compiler.version, scope)
    const known = key === undefined ? undefined : this.cache.verdicts.read(key)
    if (known) return known
    return this.analyse(subject, compiler, async (analysis) => {
      const verdict = await judge(analysis)
      if (key !== undefined && (verdict.result === 'fails' || !analysis.wasCutShort))
        this.cache.verdicts.save(key, verdict)
      return verdict
    })
  }

  /** Lets `judge` run the compiler on the package. Nothing is cached. */
  async analyse<V>(
    subject: CheckSubject,
    wanted: CheckCompiler,
    judge: (analysis: Analysis, compiler: Compiler) => Promise<V>,
  ): Promise<V | Unknown> {
    let compiler: Compiler
    try {
      compiler = await wanted.obtain()
    } catch (error) {
      if (error instanceof ZpmError) return { result: 'unknown', reason: error.message }
      throw error
    }
    this.context.reporter.info(`Checking ${subject.label} with Zig ${wanted.version}`)
    const packages = new Packages(subject)
    const scratch = makeScratch(this.context.store)
    const zigCache = this.cache.zigCache() ?? path.join(scratch, 'zig')
    const analysis = new Analysis(
      packages,
      compiler,
      { scratch, zigCache, confined: this.context.confinedCheck },
      this.context.env,
    )
    try {
      return await unrecordedAsync(() => judge(analysis, compiler))
    } finally {
      await analysis.stop()
      removeTree(scratch)
      this.cache.trim()
    }
  }
}

/** An empty folder, by its real path, since the compiler names files relative to that. The caller removes it. */
export function makeScratch(store: CheckContext['store']): string {
  try {
    return fs.realpathSync(store.stagingFolder())
  } catch (error) {
    if (systemCode(error) === undefined) throw error
    return fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-check-')))
  }
}
