import type { Manifest } from '../../manifest/index.js'
import type { Compiler } from '../compiler.js'

/** A package on this machine, as the check sees it. */
export interface CheckSubject {
  folder: string
  /** Absent for a folder of the user's, whose contents can change and whose verdict is therefore never cached. */
  hash: string | undefined
  /** Names it in progress lines. */
  label: string
  manifest?: Manifest
  /** By key. One that is not on this machine, such as a lazy one, is left out. */
  dependencies: ReadonlyMap<string, CheckSubject>
}

/** Each text is one line. An error is the compiler's first, with its file given from the package's root. */
export type Verdict =
  /**
   * `doubt` is an error in a public function that no test reaches, or with `isInTest`, one that only a test reaches.
   * It can rank revisions, and condemns none.
   */
  | { result: 'passes'; doubt?: string; isInTest?: true }
  | { result: 'fails'; error: string }
  | { result: 'unknown'; reason: string }

/** `mendable` says whether another Zig could accept the code, as it could not with a typo. Only an error in a script is no guess. */
export type ProjectVerdict =
  Exclude<Verdict, { result: 'fails' }> | { result: 'fails'; error: string; mendable: boolean; isInScript?: boolean }

/** `errors` has the clearest first. */
export type OwnVerdict = Exclude<Verdict, { result: 'fails' }> | { result: 'fails'; errors: string[] }

/** A compiler that is fetched only if a verdict is not cached. */
export interface CheckCompiler {
  version: string
  obtain(): Promise<Compiler>
}
