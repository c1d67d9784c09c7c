import fs from 'node:fs'
import path from 'node:path'
import {
  asUtf8,
  listIfPresent,
  readIfPresent,
  removeFile,
  removeTree,
  uniqueName,
  unlessFault,
  userDataFolder,
  withoutBom,
  withProcessLock,
  writeAtomic,
  ZpmError,
} from '../core/index.js'
import type { Context } from '../project/index.js'
import { asObject } from '../registry-client/index.js'
import type { Program } from './program.js'

/** One built program, as `tool.json` has it. */
export interface Tool extends Omit<Program, 'package' | 'label'> {
  options: string[]
  zig: string
  /** The name of the folder, beside the record, that holds what the program installed. */
  build: string
  executables: string[]
  /** Where its executables are linked. Null if they are not. */
  binFolder: string | null
}

const RECORD_FILE = 'tool.json'
const FORMAT = 1
const BUILD_NAME = /^build-\d+-[0-9a-f]{12}$/

function parseRecord(bytes: Buffer, name: string): Tool | undefined {
  try {
    const { format, ...record } = asObject(JSON.parse(withoutBom(asUtf8(bytes).toString())))
    const { spec, identity, build, options, executables } = record
    const isTexts = (list: unknown): boolean => Array.isArray(list) && list.every((item) => typeof item === 'string')
    const isSound =
      format === FORMAT && [[spec, identity], options, executables].every(isTexts) && BUILD_NAME.test(String(build))
    return isSound ? ({ ...record, name } as Tool) : undefined
  } catch (error) {
    if (error instanceof SyntaxError) return undefined
    throw error
  }
}

/** A folder of built programs. Each has `<name>/tool.json`, and its files in `<name>/build-…/`. */
export class Shelf {
  constructor(
    readonly folder: string,
    private readonly context: Pick<Context, 'reporter'>,
  ) {}

  homeOf(name: string): string {
    return path.join(this.folder, name)
  }

  pathOf({ name, build }: Tool, executable: string): string {
    return path.join(this.homeOf(name), build, 'bin', executable)
  }

  names(): string[] {
    return listIfPresent(this.folder)
      .filter((name) => fs.existsSync(path.join(this.homeOf(name), RECORD_FILE)))
      .sort()
  }

  /** A record that cannot be read counts as none, with a warning. */
  find(name: string): Tool | undefined {
    const file = path.join(this.homeOf(name), RECORD_FILE)
    const bytes = readIfPresent(file)
    const tool = bytes && parseRecord(bytes, name)
    if (bytes && !tool)
      this.context.reporter.warn(`${file} is damaged, or from a newer zpm. Install ${name} again, or uninstall it`)
    return tool
  }

  /** The name of the tool that is called this, or that has an executable called this. */
  nameFor(text: string): string {
    const names = this.names()
    const name = names.includes(text) ? text : names.find((each) => this.find(each)?.executables.includes(text))
    if (name !== undefined) return name
    throw new ZpmError('TOOL_UNKNOWN', `No tool called ${text} is installed`, {
      hint: names.length > 0 ? `The tools are ${names.join(', ')}` : 'Install one with `zpm tool install <spec>`',
    })
  }

  /** Runs `work` while no other zpm changes this tool. */
  withLock<T>(name: string, work: () => Promise<T> | T): Promise<T> {
    const onWait = (): void => this.context.reporter.info(`Waiting for another zpm that is building ${name}`)
    return withProcessLock({ folder: path.join(this.folder, '.locks', name), onWait }, work)
  }

  /** Has `make` fill a new folder, and only then lets go of the old one. If it fails, the tool is as it was. */
  async replace(name: string, make: (prefix: string, build: string) => Promise<Tool>): Promise<Tool> {
    const build = `build-${uniqueName()}`
    const prefix = path.join(this.homeOf(name), build)
    fs.mkdirSync(prefix, { recursive: true })
    let tool: Tool
    try {
      tool = await make(prefix, build)
    } catch (error) {
      removeTree(prefix)
      this.removeIfEmpty(name)
      throw error
    }
    this.save(tool)
    this.removeBuilds(name, build)
    return tool
  }

  /** Only its owner may read the record, since a spec can hold a secret. */
  save(tool: Tool): void {
    writeAtomic(
      path.join(this.homeOf(tool.name), RECORD_FILE),
      `${JSON.stringify({ format: FORMAT, ...tool }, null, 2)}\n`,
      0o600,
    )
  }

  remove(name: string): void {
    this.removeBuilds(name)
    removeFile(path.join(this.homeOf(name), RECORD_FILE))
    this.removeIfEmpty(name)
  }

  /** Windows keeps the files of a program that is running. They go at a later change. */
  private removeBuilds(name: string, kept?: string): void {
    for (const build of listIfPresent(this.homeOf(name)).filter((each) => BUILD_NAME.test(each) && each !== kept))
      unlessFault(['EPERM', 'EBUSY'], () => removeTree(path.join(this.homeOf(name), build)))
  }

  private removeIfEmpty(name: string): void {
    unlessFault(['ENOTEMPTY', 'EEXIST', 'ENOENT'], () => fs.rmdirSync(this.homeOf(name)))
  }
}

/** Outside the cache, so that clearing that breaks no tool. */
export function installedTools(context: Context): Shelf {
  const { env, cwd } = context
  return new Shelf(path.resolve(cwd, env.ZPM_TOOL_DIR || path.join(userDataFolder(env), 'zpm', 'tools')), context)
}

/** What `tool run` has built. */
export function runCache(context: Context): Shelf {
  return new Shelf(path.join(context.settings.cache_dir, 'programs'), context)
}
