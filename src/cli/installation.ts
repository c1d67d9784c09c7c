import path from 'node:path'
import { isSingleExecutable } from '../core/index.js'
import type { StampKey } from '../project/index.js'

/** The bundle that holds every command, from the package's root. */
export const PROGRAM_FILE = './dist/cli.cjs'

/** This copy of zpm. */
export interface Installation {
  /** The package's folder, or the file of a single executable. */
  root: string
  version: string
}

export function stampKeyOf({ root }: Pick<Installation, 'root'>, flags: StampKey['flags']): StampKey {
  return { program: isSingleExecutable() ? root : path.join(root, PROGRAM_FILE), flags }
}
