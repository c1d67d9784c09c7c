import type { ApiKind } from '../api/index.js'

/** A public name in a list. */
export interface Listed {
  name: string
  kind: ApiKind
  signature: string
  /** The first sentence of its comment. */
  summary: string | null
  deprecated: boolean
}

export interface Declaration {
  /** Where the name finally leads: the module, and the path in it. */
  name: string
  /** `c` is anything in a C header. */
  kind: ApiKind | 'field' | 'c'
  signature: string
  doc: string | null
  deprecated: boolean
  /** Absolute. */
  file: string | null
  line: number | null
  fields: { name: string; signature: string; doc: string | null }[]
  /** Null if unknown, or if it can have none. */
  errors: string[] | null
  members: Listed[]
}

export interface ListedModule {
  name: string
  doc: string | null
  members: Listed[]
}

export interface DocumentedPackage {
  key: string
  name: string
  version: string | null
  folder: string
}

/** What `zpm doc` shows: declarations if a name was asked for, and otherwise the README, modules and headers. */
export interface DocPage {
  package: DocumentedPackage
  readme: string | null
  modules: ListedModule[]
  headers: { name: string; file: string }[]
  /** Several only where C declares a name more than once. */
  declarations: Declaration[]
  /** What the page lacks, a sentence each. */
  notes: string[]
}
