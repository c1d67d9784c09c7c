import { type Inventory, type Item, type Location, locate } from '../inventory/index.js'
import { licensesOf } from '../licenses/index.js'
import { zpmField } from '../project/index.js'
import { purlOf, type Source, versionOf } from './identity.js'

/** What both kinds of SBOM say of a package. */
export interface Component {
  item: Item
  purl: string
  version: string | undefined
  source: Source
  /** The digest from which Zig makes the package's hash. It covers the files, and is not that of an archive. */
  sha256: string | undefined
  /** As `Licensed` has them. */
  licenses: string[]
  patch: string | undefined
}

export interface Bill {
  root: Component
  components: Component[]
  compiler: { version: string; purl: string }
}

function sourceOf(location: Location | undefined): Source {
  if (location?.kind === 'git') return { kind: 'git', url: location.url, ref: encodeURI(location.ref ?? 'HEAD') }
  return location?.kind === 'archive' ? { kind: 'archive', url: location.url } : undefined
}

export async function billOf({ project, root, items }: Inventory): Promise<Bill> {
  const { context, top } = project
  const described = (await licensesOf(project, [root, ...items])).map(
    async ({ item, licenses }): Promise<Component> => {
      const location = await locate(project, item)
      const source = sourceOf(location)
      const version = versionOf(
        item.version,
        location?.origin.kind === 'git' || location?.origin.kind === 'remote-archive' ? location.origin.url : undefined,
      )
      const { stored, patched } = item.node.fetched ?? {}
      const [sha256, patch] = [stored?.index.legacyHash.slice('1220'.length), patched?.copy && patched.patch.file]
      return { item, version, purl: await purlOf(item.name, version, source), source, sha256, licenses, patch }
    },
  )
  const [own, ...components] = (await Promise.all(described)) as [Component, ...Component[]]
  const { version } = await context.compiler.settled()
  if (zpmField(top.manifest(), 'zig') === undefined && project.lock?.chosenZig?.version !== version)
    context.reporter.info(
      `The compiler is given as Zig ${version}. To keep it on every machine, run \`zpm toolchain pin\``,
    )
  return { root: own, components, compiler: { version, purl: await purlOf('zig', version) } }
}
