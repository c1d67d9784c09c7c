import fs from 'node:fs'
import path from 'node:path'

export interface Setting {
  key: string
  value: unknown
  source: string
}

/** What a release offered to scripts and programs. */
export interface Surface {
  /** The flags of each command. */
  commands: Record<string, string[]>
  /** A value for the variable of each setting, and the settings that these give. */
  settingVariables: Record<string, string>
  settings: Setting[]
  otherVariables: string[]
  errorCodes: string[]
  libraryValues: string[]
  libraryTypes: string[]
}

export const RELEASES_FOLDER = path.join(import.meta.dirname, 'releases')

export function recordedReleases() {
  return fs.readdirSync(RELEASES_FOLDER).map((version) => {
    const file = (name: string) => path.join(RELEASES_FOLDER, version, name)
    const read = (name: string) => JSON.parse(fs.readFileSync(file(name), 'utf8'))
    return {
      version,
      surface: read('surface.json') as Surface,
      /** The archive of what the release stored. */
      stored: file('stored.tar.gz'),
      /** What the release read from its stored files: the `--json` result of each command. */
      readings: read('readings.json'),
    }
  })
}
