import { memoized } from '../core/index.js'
import { formatString } from '../manifest/index.js'
import { type Analysis, type CheckedModule, type Finding, generatedProbe } from '../toolchain/index.js'
import type { ApiKind } from './model.js'
import PROBE from './probe.zig'
import type { TypeNames } from './type-names.js'

/** What the compiler told of a struct, an enum, a union or an opaque. */
export interface Members {
  kind: ApiKind
  isOpen: boolean
  fields: { name: string; type: string; hasDefault: boolean }[]
  declarations: string[]
}

/** What it told of one declaration. Each is a type's text, with the names of containers in `«»`. */
export type Told = Partial<Record<'type' | 'value' | 'fn' | 'generic' | 'errors', string>>

/** The answers of probe.zig, by the compiler's names for types. */
export class Facts {
  /** The errors that were no answers. */
  failures: Finding[] = []
  private readonly members = new Map<string, Members | undefined>()
  private readonly told = new Map<string, Told>()

  static async of(analysis: Analysis, module: CheckedModule, names: TypeNames): Promise<Facts> {
    const facts = new Facts()
    const own = names.own().map((name) => `pub const @${formatString(name)} = {};`)
    const text = `${PROBE}const root_name = ${formatString(names.root)};\nconst own = struct {\n${own.join('\n')}\n};\n`
    facts.failures = await analysis.run({
      ...generatedProbe(text, [['module', module]], true),
      command: 'build-obj',
      takeAnswer: (message) => facts.take(message),
    })
    return facts
  }

  membersOf(type: string | undefined): Members | undefined {
    return type === undefined ? undefined : this.members.get(type)
  }

  about(type: string | undefined, name: string): Told {
    return (this.membersOf(type) && this.told.get(`${type}\t${name}`)) || {}
  }

  private take(message: string): boolean {
    const [mark, topic, type = '', name = '', ...rest] = message.split('\t')
    if (mark !== 'zpm-api') return false
    // Nothing is known of two types that have one name.
    if (topic === 'members') this.members.set(type, this.members.has(type) ? undefined : readMembers(name, rest))
    else memoized(this.told, `${type}\t${name}`, (): Told => ({}))[topic as keyof Told] = rest[0] ?? ''
    return true
  }
}

function readMembers(kind: string, words: readonly string[]): Members {
  const members: Members = { kind: kind as ApiKind, isOpen: false, fields: [], declarations: [] }
  for (let at = 0; at < words.length; at += 3) {
    const [role, name = '', type = ''] = words.slice(at, at + 3)
    if (role === 'open') members.isOpen = true
    else if (role === 'declaration') members.declarations.push(name)
    else members.fields.push({ name, type, hasDefault: role === 'default' })
  }
  return members
}
