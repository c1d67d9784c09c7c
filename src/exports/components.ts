import { isCommitId } from '../git/index.js'
import { type Inventory, type Item, type Location, locate } from '../inventory/index.js'
import { licensesOf } from '../licenses/index.js'
import { zpmField } from '../project/index.js'
import { parseRepositoryUrl } from '../sources/index.js'

/** What both kinds of SBOM say of a package. */
export interface Component {
  item: Item
  purl: string
  /** Undefined for a folder, and for what only this machine has. */
  source: { kind: 'archive'; url: string } | { kind: 'git'; url: string; ref: string } | undefined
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

function sourceOf(location: Location | undefined): Component['source'] {
  if (location?.kind === 'git') return { kind: 'git', url: location.url, ref: encodeURI(location.ref ?? 'HEAD') }
  return location?.kind === 'archive' ? { kind: 'archive', url: location.url } : undefined
}

/** In the form that SPDX and package URLs share. */
export function downloadLocation(source: NonNullable<Component['source']>): string {
  return source.kind === 'git' ? `git+${source.url}@${source.ref}` : source.url
}

/** The standard has no type for Zig. One from a registry is not `pkg:npm`, which scanners would match with npm's advisories. */
async function purlOf(name: string, version: string | undefined, source?: Component['source']): Promise<string> {
  const { PackageURL } = await import('packageurl-js')
  const place = source && parseRepositoryUrl(source.kind === 'git' ? `git+${source.url}#${source.ref}` : source.url)
  const [, owner, repository] =
    /^\w+:\/\/(?:git@)?github\.com\/([^/]+)\/([^/]+?)(?:\.git)?\/?$/i.exec(place?.repository ?? '') ?? []
  if (owner && repository) return new PackageURL('github', owner, repository, place?.commit ?? place?.ref).toString()
  const qualifiers = source && { [source.kind === 'git' ? 'vcs_url' : 'download_url']: downloadLocation(source) }
  const commit = source?.kind === 'git' && isCommitId(source.ref) ? source.ref : undefined
  return new PackageURL('generic', undefined, name.trim() || 'unnamed', version ?? commit, qualifiers).toString()
}

export async function billOf({ project, root, items }: Inventory): Promise<Bill> {
  const { context, top } = project
  const described = (await licensesOf(project, [root, ...items])).map(
    async ({ item, licenses }): Promise<Component> => {
      const source = sourceOf(await locate(project, item))
      const { stored, patched } = item.node.fetched ?? {}
      const [sha256, patch] = [stored?.index.legacyHash.slice('1220'.length), patched?.copy && patched.patch.file]
      return { item, purl: await purlOf(item.name, item.version, source), source, sha256, licenses, patch }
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
