import fs from 'node:fs'
import path from 'node:path'

export interface Setting {
  key: string
  value: unknown
  source: string
}

/** What a release offered to scripts and programs. */
export interface Surface {
  /** The flags of each command, and the choices for its arguments. */
  commands: Record<string, string[]>
  /** Global flags and aliases. The first release's record has none. */
  globals?: string[]
  /** A value for the variable of each setting, and the settings that these give. */
  settingVariables: Record<string, string>
  settings: Setting[]
  otherVariables: string[]
  errorCodes: string[]
  libraryValues: string[]
  libraryTypes: string[]
}

/** Stands for the recording machine's folder in a record. */
export const ROOT = '[ROOT]'
export const RELEASES_FOLDER = path.join(import.meta.dirname, 'releases')

export function recordedReleases() {
  return fs
    .readdirSync(RELEASES_FOLDER)
    .sort()
    .map((version) => {
      const file = (name: string) => path.join(RELEASES_FOLDER, version, name)
      const read = (name: string) => JSON.parse(fs.readFileSync(file(name), 'utf8'))
      return {
        version,
        surface: read('surface.json') as Surface,
        /** The archive of what the release stored. */
        stored: file('stored.tar.gz'),
        /** What the release read from its stored files: the `--json` result of each command. */
        readings: read('readings.json'),
        /** The archive of a workspace, a patched, a vendored and an unpinned project, with their store. */
        projects: file('projects.tar.gz'),
        /** The archive of a home folder with an installed tool. */
        tools: file('tools.tar.gz'),
      }
    })
}

/** The folders in `projects.tar.gz`: the flags that `zpm build` gets in each, and the program that it makes. */
export const BUILDS = {
  workspace: { flags: ['--package', 'cli'], executable: 'apps/cli/zig-out/bin/app' },
  patched: { flags: [], executable: 'zig-out/bin/app' },
  vendored: { flags: ['--system', 'vendor'], executable: 'zig-out/bin/app' },
  unpinned: { flags: [], executable: 'zig-out/bin/app' },
}
