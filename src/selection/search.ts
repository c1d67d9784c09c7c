import { hasCode } from '../core/index.js'
import type { FetchedPackage, Revision, VersionedSource } from '../sources/index.js'
import type { Judgement, PassedOver, Policy } from './policy.js'

/** A revision that has been fetched and judged. */
export interface Candidate {
  revision: Revision
  /** For messages: a version, a ref or the start of a commit id. */
  label: string
  package: FetchedPackage
  judgement: Judgement
}

/** How many revisions one search downloads at most. Those that their manifest rules out cost no check. */
const MAX_DOWNLOADS = 40

/** Faults of one revision's contents, which say nothing of the others. */
const UNREADABLE = [
  'FINGERPRINT_MISMATCH',
  'MANIFEST_INVALID',
  'ZON_SYNTAX',
  'FILE_ENCODING',
  'NAME_COLLISION',
] as const

/** Commits are shown by their first digits. */
export function shortened(version: string | undefined): string | null {
  return version?.replace(/^([0-9a-f]{7})[0-9a-f]{33,}$/, '$1') ?? null
}

function labelOf(revision: Revision): string {
  switch (revision.kind) {
    case 'release':
      return revision.version
    case 'ref':
      return `at ${shortened(revision.ref)}`
    case 'commit':
      return `at ${shortened(revision.commit)}`
    case 'current':
      return 'at HEAD'
  }
}

export function fits(candidate: Candidate | undefined): candidate is Candidate {
  return candidate !== undefined && candidate.judgement.objection === undefined
}

export function fitsWithoutDoubt(candidate: Candidate | undefined): boolean {
  return fits(candidate) && candidate.judgement.doubt === undefined
}

/** One look through a source's revisions, which remembers what it has tried. */
export class Search<S extends VersionedSource = VersionedSource> {
  readonly tried: Candidate[] = []
  private readonly tooYoung: PassedOver[] = []
  private downloads = 0

  constructor(
    readonly policy: Policy,
    readonly source: S,
  ) {}

  get isExhausted(): boolean {
    return this.downloads >= MAX_DOWNLOADS || this.policy.isExhausted(this.source)
  }

  /** `objection` stands in for the policy's judgement, where the caller already has one. */
  async judge(revision: Revision, objection?: string): Promise<Candidate> {
    this.downloads++
    const [label, fetched] = [labelOf(revision), await this.source.fetch(revision)]
    const youth = await this.policy.age.objectionTo(this.source, revision)
    const known = youth ? { objection: youth, isTooYoung: true } : objection && { objection }
    const judgement = known || (await this.policy.judge(this.source, label, fetched))
    const candidate = { revision, label, package: fetched, judgement }
    this.tried.push(candidate)
    return candidate
  }

  /** A revision that is too young counts as passed over, and is not downloaded. */
  async isOldEnough(revision: Revision): Promise<boolean> {
    const reason = await this.policy.age.objectionTo(this.source, revision)
    if (reason) this.tooYoung.push({ revision: labelOf(revision), reason })
    return reason === undefined
  }

  /** For a revision that is only a fallback. Undefined if it cannot be read, or the search has gone on long enough. */
  async judgeIfPossible(revision: Revision): Promise<Candidate | undefined> {
    if (this.isExhausted) return undefined
    return this.judge(revision).catch((error: unknown) => {
      if (hasCode(error, ...UNREADABLE)) return undefined
      throw error
    })
  }

  /** The first of `versions` that meets no objection. With `patience`, it gives up after that many fail to compile. */
  async firstRelease(versions: readonly string[], patience = Number.POSITIVE_INFINITY): Promise<Candidate | undefined> {
    let failures = 0
    for (const version of versions) {
      const revision = { kind: 'release', version } as const
      if (!(await this.isOldEnough(revision))) continue
      const candidate = await (this.tried.length === 0 ? this.judge(revision) : this.judgeIfPossible(revision))
      if (candidate === undefined) continue
      const { objection, needsZig } = candidate.judgement
      if (objection === undefined) return candidate
      // Every older release lacks a fingerprint too.
      if (candidate.package.manifest?.fingerprint === undefined || (!needsZig && ++failures >= patience)) break
    }
    return undefined
  }

  /** What was tried in vain before the package that is taken. */
  passedOver(taken?: Candidate): PassedOver[] {
    const seen = new Set([taken?.package.stored.hash])
    const before = taken ? this.tried.slice(0, this.tried.indexOf(taken)) : this.tried
    const judged = before.flatMap(({ label, package: { stored }, judgement: { objection, doubt } }) => {
      const reason = objection ?? doubt
      if (reason === undefined || seen.has(stored.hash)) return []
      seen.add(stored.hash)
      return [{ revision: label, reason }]
    })
    return [...this.tooYoung, ...judged]
  }
}
