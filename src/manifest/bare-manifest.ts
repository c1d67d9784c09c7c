import { formatFingerprint, newFingerprint } from './identity.js'
import { MANIFEST_FILE } from './manifest.js'

/** A manifest for a folder that has nothing of its own to build. `name` is a valid package name. */
export function bareManifest(name: string): Buffer {
  const fields = [
    `.name = .${name}`,
    '.version = "0.0.0"',
    `.fingerprint = ${formatFingerprint(newFingerprint(name))}`,
    `.paths = .{"${MANIFEST_FILE}"}`,
  ]
  return Buffer.from(`.{\n${fields.map((field) => `    ${field},\n`).join('')}}\n`)
}
