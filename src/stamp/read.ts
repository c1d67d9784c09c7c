import fs from 'node:fs'
import { type Environment, ifPresent } from '../core/index.js'
import { signatureOfFolder } from '../module-tree/index.js'
import type { StampKey } from '../project/index.js'
import { describeCall, parseStamp, type Stamp, type StampKind, stampFile } from './format.js'
import { isUnchanged } from './snapshot.js'

/** The stamp, unless it is missing, damaged or out of date. The caller checks `sources` with `sourcesAreUnchanged`. */
export function readStamp(
  root: string,
  kind: StampKind,
  key: StampKey,
  cwd: string,
  env: Environment,
): Stamp | undefined {
  const text = ifPresent(() => fs.readFileSync(stampFile(root, kind), 'utf8'))
  const stamp = text === undefined ? undefined : parseStamp(text)
  if (!stamp?.calls.includes(describeCall(key, cwd)) || !isUnchanged(stamp.inputs, env)) return undefined
  const isIntact = ([folder, signature]: [string, string]): boolean => signatureOfFolder(folder) === signature
  return !key.flags.locked || stamp.intact?.every(isIntact) ? stamp : undefined
}

export function sourcesAreUnchanged({ sources }: Stamp, env: Environment): boolean {
  return sources === undefined || (sources.inputs !== undefined && isUnchanged(sources.inputs, env))
}
