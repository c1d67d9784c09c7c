import { BuildScript } from '../build-script/index.js'
import { byCodeUnit, fileReader, redact } from '../core/index.js'
import type { Item } from '../inventory/index.js'
import { licenseFilesOf, licensesOf } from '../licenses/index.js'
import type { Dependency } from '../manifest/index.js'
import type { Project } from '../project/index.js'
import type { MarkedChange } from './model.js'
import type { Side } from './sides.js'

type Sides = readonly [before: Side, after: Side]

const both = <T>([before, after]: Sides, read: (side: Side) => T): [T, T] => [read(before), read(after)]

function changeOf(before: unknown, after: unknown): MarkedChange['change'] {
  return before === undefined ? 'added' : after === undefined ? 'removed' : 'changed'
}

function marked(
  kind: MarkedChange['kind'],
  name: string | null,
  [before, after]: (string | undefined)[],
): MarkedChange {
  return { kind, name, change: changeOf(before, after), before: before ?? null, after: after ?? null }
}

/** Each key that the two maps differ in, with both of its values. */
function differences([before, after]: Map<string, string>[]): [string, (string | undefined)[]][] {
  const keys = [...new Set([...(before?.keys() ?? []), ...(after?.keys() ?? [])])].sort(byCodeUnit)
  return keys.flatMap((key) =>
    before?.get(key) === after?.get(key) ? [] : [[key, [before?.get(key), after?.get(key)]]],
  )
}

/** build.zig, and the files that the reader follows it into. */
function buildFiles({ node }: Side): Map<string, string> {
  const [read, texts] = [fileReader(node.folder), new Map<string, string>()]
  new BuildScript((file) => {
    const bytes = read(file)
    if (bytes && file.endsWith('.zig')) texts.set(file, bytes.toString('latin1'))
    return bytes
  }).exports()
  return texts
}

function describeEntry({ url, hash, path, spec, lazy }: Dependency): string {
  return [spec, url && redact(url), path, hash, lazy && '(lazy)'].filter(Boolean).join(' ')
}

const entries = ({ node }: Side): Map<string, string> =>
  new Map([...(node.manifest?.dependencies ?? [])].map(([key, entry]) => [key, describeEntry(entry)]))

function itemOf({ node, origin, subject }: Side): Item {
  const { id, manifest } = node
  const origins = origin ? [origin] : []
  const name = manifest?.name ?? id
  return { id, name, version: manifest?.version, label: subject.label, node, origins, isLazy: false, dependsOn: [] }
}

/** The licences are only identified once their texts differ, since that is slow. */
async function licenseChanges(project: Project, sides: Sides): Promise<MarkedChange[]> {
  const items = both(sides, itemOf)
  const files = await Promise.all(items.map((item) => licenseFilesOf(project.context, item)))
  const changed = differences(files.map((each) => new Map(each.map(({ path, text }) => [path, text]))))
  if (changed.length === 0) return []
  const licensed = await licensesOf(project, items)
  return changed.map(([name]) => {
    const named = licensed.map((each) => each.files.find(({ path }) => path === name))
    return marked(
      'license',
      name,
      named.map((file) => file && (file.license ?? 'a notice')),
    )
  })
}

export async function markedChanges(project: Project, sides: Sides): Promise<MarkedChange[]> {
  const minimums = both(sides, ({ node }) => node.manifest?.minimumZigVersion)
  return [
    ...differences(both(sides, buildFiles)).map(([file, texts]) => ({
      ...marked('build script', file, texts),
      before: null,
      after: null,
    })),
    ...differences(both(sides, entries)).map(([key, texts]) => marked('dependency', key, texts)),
    ...(await licenseChanges(project, sides)),
    ...(minimums[0] === minimums[1] ? [] : [marked('minimum zig', null, minimums)]),
  ]
}
