import path from 'node:path'
import { Command, Flags } from '@oclif/core'
import { LINK_MODES, type LinkMode, type Settings } from '../core/index.js'
import { type Context, type ContextOptions, withContext } from '../project/index.js'
import { PROGRAM_FILE } from './installation.js'
import { printJson, printLines } from './output.js'
import { Progress } from './progress.js'

export const jsonFlag = { json: Flags.boolean({ summary: 'Print the result as JSON' }) }

export const offlineFlag = { offline: Flags.boolean({ summary: 'Use only what is on this machine' }) }

export const registryFlag = { registry: Flags.string({ summary: 'The registry: a URL or a folder' }) }

export const linkFlag = {
  'link-mode': Flags.option({ options: LINK_MODES, summary: 'How files get from the store into zig-pkg/' })(),
}

export const installFlags = {
  locked: Flags.boolean({ summary: 'Write neither manifest nor lockfile, and fail if they disagree' }),
  all: Flags.boolean({ summary: 'Include lazy dependencies' }),
  ...offlineFlag,
  ...linkFlag,
}

interface CommonFlags {
  json?: boolean
  offline?: boolean
  registry?: string
  source?: Settings['zig_source']
  'link-mode'?: LinkMode
}

function settingsFrom(flags: CommonFlags): Partial<Settings> {
  return {
    offline: flags.offline || undefined,
    registry: flags.registry,
    zig_source: flags.source,
    link_mode: flags['link-mode'],
  }
}

/** A command parses its flags, calls one workflow and renders the result. */
export abstract class ZpmCommand extends Command {
  protected readonly progress = new Progress()

  protected within<T>(
    flags: CommonFlags,
    work: (context: Context) => Promise<T> | T,
    options: ContextOptions = {},
  ): Promise<T> {
    return withContext(
      {
        flags: settingsFrom(flags),
        reporter: this.progress,
        program: path.join(this.config.root, PROGRAM_FILE),
        ...options,
      },
      work,
    )
  }

  /** For a command whose result is its output. */
  protected report(flags: CommonFlags, result: object, lines: readonly string[]): void {
    if (flags.json) printJson(result)
    else printLines(lines)
  }

  /** Leaves errors, and the exit code, to `main`. */
  protected override async catch(error: Error): Promise<never> {
    throw error
  }
}
