import { hasCode, type Reporter } from '../core/index.js'
import type { Context } from '../project/index.js'
import { asObject } from '../registry-client/index.js'
import { type Compiler, JsonFolder, leadsToZpm, seriesOf } from '../toolchain/index.js'
import { type Choice, ZlsFinder } from './finder.js'
import { installZls } from './install.js'
import { zlsVersionAt } from './probe.js'
import { type InstalledZls, isRecent, notesFolder, ZlsShelf } from './shelf.js'
import { nearestTo, suits } from './versions.js'

export interface Zls {
  executable: string
  version: string
  /** The sentence for a ZLS that is not made for this compiler. */
  misfit?: string
}

type KeptChoice = Choice & { time: number }

function isKeptChoice(value: unknown): value is KeptChoice {
  const { version, fits, time } = asObject(value)
  return typeof version === 'string' && typeof fits === 'boolean' && typeof time === 'number'
}

const NONE_FOUND = 'It is the nearest that zpm found'

/** `why` says why zpm took it all the same. */
function described({ executable, version }: Zls, zig: string, why: string | undefined): Zls {
  const misfit = `ZLS ${version} is not made for Zig ${zig}, so it may show false errors and miss dependencies. ${why}`
  return { executable, version, ...(why !== undefined && { misfit }) }
}

/** One from the cache, which is put there if need be. `why` is set if it does not fit. */
async function fromShelf(context: Context, shelf: ZlsShelf, zig: string): Promise<{ zls: InstalledZls; why?: string }> {
  const held = shelf.list()
  const fitting = held.findLast(({ version }) => suits(version, zig))
  if (fitting) return { zls: fitting }
  const [choices, key] = [
    new JsonFolder(notesFolder(context.settings, 'choices'), isKeptChoice),
    encodeURIComponent(zig),
  ]
  const kept = choices.read(key)
  const keptZls = kept && shelf.find(kept.version)
  const taken = (zls: InstalledZls, { fits }: Choice) => ({ zls, why: fits ? undefined : NONE_FOUND })
  if (keptZls && (kept.fits || isRecent(kept.time))) return taken(keptZls, kept)

  context.reporter.info(`Looking for the ZLS of Zig ${zig}`)
  const finder = new ZlsFinder(context, zig)
  const versions = held.map(({ version }) => version)
  const choice = keptZls && typeof (await finder.named()) !== 'object' ? kept : await finder.choose(versions)
  try {
    const zls = shelf.find(choice.version) ?? (await installZls(context, finder, choice.version))
    choices.save(key, { ...choice, time: Date.now() })
    return taken(zls, choice)
  } catch (error) {
    const nearest = nearestTo(zig, versions)
    const zls = nearest === undefined ? undefined : shelf.find(nearest)
    if (zls === undefined || !hasCode(error, 'ZLS_UNAVAILABLE')) throw error
    return { zls, why: `${[error.message, ...error.details].join('; ')}. ${error.hint}` }
  }
}

/**
 * The user's own ZLS, or else the one for this compiler: see docs/reference/zls.md. None is ever looked for on PATH.
 * `onWait` hears a sentence before each step that takes a while.
 */
export async function obtainZls(context: Context, compiler: Compiler, onWait: (what: string) => void): Promise<Zls> {
  const [{ settings, cwd, env }, zig] = [context, compiler.version]
  if (settings.zls !== undefined && !leadsToZpm(settings.zls, cwd, env)) {
    const version = zlsVersionAt(settings.zls, cwd, env)
    const why = seriesOf(version) === seriesOf(zig) ? undefined : 'ZPM_ZLS or the setting zls names it'
    return described({ executable: settings.zls, version }, zig, why)
  }
  const reporter: Reporter = { ...context.reporter, info: onWait }
  const shelf = new ZlsShelf(context)
  const { zls, why } = await fromShelf({ ...context, reporter }, shelf, zig)
  shelf.noteUse(zls)
  return described(zls, zig, why)
}
