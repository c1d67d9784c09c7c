import { spawnSync } from 'node:child_process'
import fs from 'node:fs'

/** Programs that sign ad hoc. `codesign` is Apple's, or on Linux that of sigtool. */
const SIGNERS = {
  codesign: ['--sign', '-', '--force', '--identifier', 'zpm'],
  rcodesign: ['sign', '--binary-identifier', 'zpm'],
}

/** Signs a macOS executable with the first signer on PATH, and returns its name, or undefined if there is none. */
export function signAdHoc(file) {
  for (const [signer, args] of Object.entries(SIGNERS)) {
    const { error, status, stderr } = spawnSync(signer, [...args, file], { encoding: 'utf8' })
    if (error?.code === 'ENOENT') continue
    if (status !== 0) throw new Error(`${signer} could not sign the executable: ${error?.message ?? stderr.trim()}`)
    return signer
  }
  return undefined
}

/** Node for Windows is signed. The changed copy loses that signature, but its header would still point to it. */
export function forgetWindowsSignature(file) {
  const bytes = fs.readFileSync(file)
  const optionalHeader = bytes.readUInt32LE(0x3c) + 24
  const certificateEntry = optionalHeader + 144
  fs.writeFileSync(file, bytes.fill(0, certificateEntry, certificateEntry + 8))
}
