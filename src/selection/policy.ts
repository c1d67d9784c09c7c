import { listSome, type Messages, memoized, type Settings, type ZpmError } from '../core/index.js'
import type { Manifest } from '../manifest/index.js'
import { compareVersions } from '../resolver/index.js'
import type { FetchedPackage, Source, Sources } from '../sources/index.js'
import { isModernZig, type Verdict } from '../toolchain/index.js'
import { ReleaseAge } from './release-age.js'

/** What lies below a package, and a way to have the compiler check it. */
export interface Examination {
  /** The manifests of the packages that it pins, directly or not. */
  pinnedBelow: Manifest[]
  /** Set if one of those is gone, or is not what its hash says. */
  broken?: string
  /** Set if a patch of the project's does not apply to one of those. */
  unpatchable?: string
  /** Set if one of those cannot be fetched just now, which is no fault of the revision's. */
  unreachable?: ZpmError
  /** Absent where the check is turned off. */
  check?(): Promise<Verdict>
}

export type Named = Pick<Source, 'id' | 'name'>

/** What choosing takes. The policy is asked for only where there is a choice, since it settles the compiler. */
export interface Selector {
  sources: Sources
  messages: Messages
  settings: Pick<Settings, 'minimum_release_age'>
  policy(): Promise<Policy>
}

export interface PolicyRules {
  /** The version of the project's compiler. */
  zigVersion: string
  /** For a program, which gets a newer compiler if it needs one. */
  takesNewerZig?: boolean
  /** In days. */
  minimumAge?: number
  /** The candidate's manifest once the project's patch is applied. Undefined if it has no patch. */
  patch?(source: Named, candidate: FetchedPackage): { manifest?: Manifest; conflict?: string } | undefined
  examine(candidate: FetchedPackage, label: string, source: Named): Promise<Examination>
}

/** Each text reads after the package's name, or after "it". */
export interface Judgement {
  /** Why the project cannot take the package. */
  objection?: string
  /** Set if the objection is a fact, and not the result of a check, which can be wrong. */
  isFirm?: boolean
  /** Set where the objection is that it needs a newer Zig, which this names. */
  needsZig?: string
  /** Set where the objection is that it is from before this Zig, as every earlier revision then is. */
  isTooOld?: boolean
  /** Set where the objection is `minimum_release_age`. */
  isTooYoung?: boolean
  /** A sign of trouble that is no proof. */
  doubt?: string
  /** Why the check gave no answer. */
  unchecked?: string
  /** Why one of its dependencies cannot be fetched just now. Installing it would fail the same way. */
  unreachable?: ZpmError
}

export interface PassedOver {
  /** A version, a ref or a commit. */
  revision: string
  reason: string
}

/** The one judge of which revisions a project may take. It looks at each package once. */
export class Policy {
  readonly age: ReleaseAge

  constructor(
    private readonly rules: PolicyRules,
    readonly messages: Messages,
    private readonly judgements = new Map<string, Promise<Judgement>>(),
    private readonly reported = new Set<string>(),
    private readonly refused = new Map<string, string>(),
  ) {
    this.age = new ReleaseAge(rules.minimumAge ?? 0, messages)
  }

  reportingTo(messages: Messages): Policy {
    return new Policy(this.rules, messages, this.judgements, this.reported, this.refused)
  }

  get zigVersion(): string {
    return this.rules.zigVersion
  }

  /** From now on the package with this hash is passed over, for a reason that only the caller could find. */
  refuse(hash: string, objection: string): void {
    this.refused.set(hash, objection)
  }

  /** What a manifest alone shows. */
  judgeManifest(manifest: Manifest | undefined): Judgement {
    if (manifest === undefined) return {}
    const { minimumZigVersion: minimum, fingerprint } = manifest
    if (minimum !== undefined && !this.rules.takesNewerZig && compareVersions(minimum, this.zigVersion) > 0) {
      return {
        objection: `needs Zig ${minimum}, and the project uses ${this.zigVersion}`,
        needsZig: minimum,
        isFirm: true,
      }
    }
    if (fingerprint !== undefined || !isModernZig(this.zigVersion)) return {}
    return { objection: `has no fingerprint, which Zig ${this.zigVersion} requires`, isTooOld: true, isFirm: true }
  }

  /** What the package shows by itself, with the project's patch for it. */
  judgeAlone(source: Named, candidate: FetchedPackage): Judgement {
    const objection = this.refused.get(candidate.stored.hash)
    if (objection) return { objection, isFirm: true }
    const patched = this.rules.patch?.(source, candidate)
    return patched?.conflict
      ? { objection: patched.conflict, isFirm: true }
      : this.judgeManifest((patched ?? candidate).manifest)
  }

  /** Asks its manifest, then those of its dependencies, then the compiler. `revision` names it in progress lines. */
  judge(source: Named, revision: string, candidate: FetchedPackage): Promise<Judgement> {
    return memoized(this.judgements, candidate.stored.hash, async () => {
      const own = this.judgeAlone(source, candidate)
      if (own.objection) return own
      const { pinnedBelow, broken, unpatchable, unreachable, check } = await this.rules.examine(
        candidate,
        `${source.name} ${revision}`.trim(),
        source,
      )
      if (unreachable) return { unreachable }
      if (unpatchable) return { objection: `has a dependency that cannot be patched: ${unpatchable}` }
      if (broken) return { objection: `has a dependency that cannot be had: ${broken}` }
      for (const manifest of pinnedBelow) {
        const { objection, needsZig } = this.judgeManifest(manifest)
        if (needsZig)
          return { objection: `depends on ${manifest.name} ${manifest.version}, which ${objection}`, needsZig }
      }
      return check ? this.judgeVerdict(await check()) : {}
    })
  }

  /** At most two lines, however long the search was, and no revision twice in one command. */
  reportPassedOver({ id, name }: Named, revisions: readonly PassedOver[]): void {
    const passed = revisions.filter(({ revision }) => !this.reported.has(`${id} ${revision}`))
    for (const { revision } of passed) this.reported.add(`${id} ${revision}`)
    const inFull = passed.length > 2 ? passed.slice(0, 1) : passed
    for (const { revision, reason } of inFull) this.messages.warn(`Passed over ${name} ${revision}: it ${reason}`)
    const rest = passed.slice(inFull.length).map(({ revision }) => revision)
    if (rest.length > 0) this.messages.warn(`Also passed over ${name} ${listSome(rest, 5)}`)
  }

  private judgeVerdict(verdict: Verdict): Judgement {
    if (verdict.result === 'unknown') return { unchecked: verdict.reason }
    if (verdict.result === 'fails')
      return { objection: `does not compile with Zig ${this.zigVersion}: ${verdict.error}` }
    return {
      doubt: verdict.doubt && `has a function that does not compile with Zig ${this.zigVersion}: ${verdict.doubt}`,
    }
  }
}
