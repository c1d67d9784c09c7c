import { findItem } from '../api/index.js'
import { listSome, nearest, ZpmError } from '../core/index.js'
import { checkSubjectOf, identityOf } from '../graph/index.js'
import { findDependency } from '../inventory/index.js'
import { type Context, entriesOfMembers, openProject } from '../project/index.js'
import { type Header, headersOf } from './headers.js'
import { Manual } from './manual.js'
import type { Declaration, DocPage, DocumentedPackage } from './page.js'
import { readmeIn } from './readme.js'
import { listedIn, namesLike, pathsNear } from './zig-names.js'

const MOST_SUGGESTIONS = 5

/** The package that the start of a name stands for. */
interface Topic {
  about: DocumentedPackage
  /** As it was typed. */
  name: string
  manual: Manual
  /** Set if `name` stands for one module, and not for the whole package. */
  module?: string
  headers(): Header[]
}

async function stdTopic(context: Context): Promise<Topic> {
  const manual = await Manual.ofStd(context)
  const { version } = await context.compiler.settled()
  return { about: { key: 'std', name: 'std', version, folder: manual.folder }, name: 'std', manual, headers: () => [] }
}

function unknownDependency(context: Context, name: string): ZpmError {
  const keys = entriesOfMembers(openProject(context)).map(({ key }) => key)
  const near = nearest(name, ['std', ...keys])
  const otherwise = near
    ? `Did you mean ${near}?`
    : `\`zpm tree\` shows every package, and \`zpm add ${name}\` adds one`
  return new ZpmError('DEPENDENCY_UNKNOWN', `The project has no locked dependency or import called ${name}`, {
    hint: keys.includes(name) ? 'Run `zpm install`, which chooses its version' : otherwise,
  })
}

/** A key may have dots itself, so the longest start of the name is tried first. */
async function dependencyTopic(context: Context, words: readonly string[]): Promise<Topic> {
  const starts = words.map((_, dropped) => words.slice(0, words.length - dropped).join('.'))
  const found = await findDependency(context, starts)
  if (found === undefined) throw unknownDependency(context, words[0] ?? '')
  const { graph, edge, node, name, module } = found
  const { name: packageName, version = null } = identityOf(graph, edge)
  const subject = checkSubjectOf(graph, node)
  return {
    about: { key: edge.key, name: packageName, version, folder: node.folder },
    name,
    manual: new Manual(context, subject, module ?? packageName),
    module: [edge.key, packageName].includes(name) ? undefined : module,
    headers: () => headersOf(subject),
  }
}

async function overview({ about, manual, module: only, headers }: Topic): Promise<Partial<DocPage>> {
  const api = await manual.read('')
  const modules = manual.modulesFor(api).flatMap((module) => {
    const root = (only ?? module.name) === module.name ? findItem(module, '') : undefined
    return root ? { name: module.name, doc: root.doc ?? null, members: listedIn(module, root) } : []
  })
  const all = modules.some(({ members }) => members.length > 0) ? [] : headers()
  const shown = all.some(({ isPublic }) => isPublic) ? all.filter(({ isPublic }) => isPublic) : all
  const isStd = about.key === 'std'
  const readme = isStd ? null : (readmeIn(about.folder) ?? null)
  const unread = api.unseen.filter(({ module, path }) => module !== undefined && path === '')
  const notes = [
    ...(readme === null && !isStd ? [`${about.name} includes no README`] : []),
    ...unread.map(({ module, reason }) => `The list lacks names of the module ${module}: ${reason}`),
    ...(modules.length + shown.length + unread.length === 0 ? ['zpm finds no module or header in it'] : []),
  ]
  return { readme, modules, headers: shown.map(({ name, file }) => ({ name, file })), notes }
}

/** A header by its name, or what the headers say of the name. Zig's `c.` may stand before it. */
function inHeaders(headers: readonly Header[], words: readonly string[]): Declaration[] {
  const header = headers.find(({ name }) => `/${name}`.endsWith(`/${words.join('.')}`))
  if (header) return [header.read().whole(header.name)]
  const [name, ...rest] = words[0] === 'c' ? words.slice(1) : words
  if (name === undefined || rest.length > 0) return []
  const among = (isPublic: boolean): Declaration[] =>
    headers.flatMap((each) => (each.isPublic === isPublic ? each.read().declarationsOf(name) : []))
  const inPublic = among(true)
  const found = inPublic.length > 0 ? inPublic : among(false)
  // A macro with the name of a function or type only renames or wraps it.
  const declared = found.filter(({ signature }) => !signature.startsWith('#'))
  return declared.length > 0 ? declared : found
}

async function unknownName(
  { name, manual }: Topic,
  words: readonly string[],
  headers: readonly Header[],
): Promise<ZpmError> {
  const reaches = (await manual.reaches(words)).sort((a, b) => a.rest.length - b.rest.length)
  const startOf = (module: string): string[] => (reaches.length > 1 && module !== name ? [name, module] : [name])
  const inZig = reaches.flatMap((reach) => pathsNear(reach).map((path) => [...startOf(reach.module.name), path]))
  const cNames = headers.filter(({ isPublic }) => isPublic).flatMap((header) => header.read().names())
  const inC = namesLike(words.at(-1) ?? '', cNames).map((each) => [name, each])
  const near = [...inZig, ...inC].map((parts) => parts.join('.'))
  const reached = [name, ...words.slice(0, -(reaches[0]?.rest.length || words.length))].join('.')
  return new ZpmError('NOT_FOUND', `zpm finds no public name ${[name, ...words].join('.')}`, {
    hint:
      near.length > 0
        ? `Did you mean ${listSome(near, MOST_SUGGESTIONS)}?`
        : `\`zpm doc ${reached}\` shows what is there`,
  })
}

const wordsOf = (text: string): string[] => text.match(/@"(?:[^"\\]|\\.)*"|[^.]+/g) ?? []

/** `text` is `<key>[.<name>]`. The arguments of a call in it, as in `std.ArrayList(u8).append`, make no difference. */
export async function documentation(context: Context, text: string): Promise<DocPage> {
  const all = wordsOf(text.trim().replace(/\((?:[^()]|\([^()]*\))*\)/g, '')).map((word) =>
    word.replace(/^@"([^."]+)"$/, '$1'),
  )
  if (all.length === 0)
    throw new ZpmError('USAGE', 'Name a dependency, or std', { hint: 'For example: zpm doc std.mem.eql' })
  const topic = all[0] === 'std' ? await stdTopic(context) : await dependencyTopic(context, all)
  const words = all.slice(wordsOf(topic.name).length)
  const page: DocPage = { package: topic.about, readme: null, modules: [], headers: [], declarations: [], notes: [] }
  if (words.length === 0) return { ...page, ...(await overview(topic)) }
  const found = await topic.manual.find(words)
  if (found) return { ...page, declarations: [found] }
  const headers = topic.headers()
  const declarations = inHeaders(headers, words)
  if (declarations.length === 0) throw await unknownName(topic, words, headers)
  return { ...page, declarations }
}
