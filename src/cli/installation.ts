/** The bundle that holds every command, from the package's root. */
export const PROGRAM_FILE = './dist/cli.cjs'

export interface Installation {
  root: string
  version: string
}
