import type { Messages } from '../core/index.js'
import type { Manifest } from '../manifest/index.js'
import { type Context, projectZigVersion } from '../project/index.js'
import { compareVersions, type Release, satisfies } from '../resolver/index.js'
import type { FetchedPackage, Package, VersionedSource } from '../sources/index.js'
import { isModernZig } from '../toolchain/index.js'

export interface PolicyRules {
  /** The version of the project's compiler. Asked only when a package's manifest makes it matter. */
  zigVersion(): string
}

export interface SelectedRelease {
  package: FetchedPackage
  version: string
}

/** The one judge of which revisions a project may take, and of the order in which releases are tried. */
export class Policy {
  constructor(
    private readonly rules: PolicyRules,
    readonly messages: Messages,
  ) {}

  reportingTo(messages: Messages): Policy {
    return new Policy(this.rules, messages)
  }

  /** Why the project cannot take this package, if it cannot. The reason reads after "it". */
  async objection({ manifest }: Pick<Package, 'manifest'>): Promise<string | undefined> {
    if (manifest === undefined) return undefined
    const { minimumZigVersion, fingerprint } = manifest
    if (minimumZigVersion === undefined && fingerprint !== undefined) return undefined
    const zig = this.rules.zigVersion()
    if (minimumZigVersion !== undefined && compareVersions(minimumZigVersion, zig) > 0) {
      return `needs Zig ${minimumZigVersion}, and the project uses ${zig}`
    }
    return fingerprint === undefined && isModernZig(zig) ? `has no fingerprint, which Zig ${zig} requires` : undefined
  }

  passOver(name: string, revision: string, reason: string): void {
    this.messages.warn(`Passed over ${name} ${revision}: it ${reason}`)
  }

  /** The versions in `range` that may be chosen, best first. With `above`, only those newer than that. */
  candidates(releases: readonly Release[], range: string, above?: string): string[] {
    return releases
      .filter(({ version, yanked }) => !yanked && satisfies(version, range))
      .map(({ version }) => version)
      .filter((version) => above === undefined || compareVersions(version, above) > 0)
      .sort((a, b) => compareVersions(b, a))
  }

  /** The first of the candidates that meets no objection. */
  async bestRelease(source: VersionedSource, range: string, above?: string): Promise<SelectedRelease | undefined> {
    for (const version of this.candidates(await source.releases(), range, above)) {
      const fetched = await source.fetch({ kind: 'release', version })
      const reason = await this.objection(fetched)
      if (reason === undefined) return { package: fetched, version }
      this.passOver(source.name, version, reason)
      // Every older release lacks one too.
      if (fetched.manifest?.fingerprint === undefined) break
    }
    return undefined
  }

  /** Which of several copies of a package should stand for the rest. Among equals the earliest wins. */
  async bestCopy<Copy extends { version: string; manifest: Manifest | undefined }>(
    copies: readonly Copy[],
  ): Promise<Copy> {
    const newestFirst = copies.toSorted((a, b) => compareVersions(b.version, a.version))
    for (const copy of newestFirst) if ((await this.objection(copy)) === undefined) return copy
    return newestFirst[0] as Copy
  }
}

export function projectPolicy(context: Context): Policy {
  return new Policy({ zigVersion: () => projectZigVersion(context) }, context.reporter)
}
