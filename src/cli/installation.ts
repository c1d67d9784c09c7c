import path from 'node:path'
import type { StampKey } from '../project/index.js'

/** The bundle that holds every command, from the package's root. */
export const PROGRAM_FILE = './dist/cli.cjs'

/** This copy of zpm. */
export interface Installation {
  root: string
  version: string
}

export function stampKeyOf({ root }: Pick<Installation, 'root'>, flags: StampKey['flags']): StampKey {
  return { program: path.join(root, PROGRAM_FILE), flags }
}
