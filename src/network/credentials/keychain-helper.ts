/** The child process that makes one call to the keychain. */
import fs from 'node:fs'
import { createRequire } from 'node:module'
import os from 'node:os'
import path from 'node:path'
import { EXECUTABLE_ASSETS, executableAsset, isSingleExecutable } from '../../core/index.js'

/** Reads one call from stdin, and writes its outcome to stdout. */
export const KEYCHAIN_SCRIPT = `
const chunks = []
process.stdin.on('data', (chunk) => chunks.push(chunk)).on('end', async () => {
  try {
    const { addon, method, args } = JSON.parse(Buffer.concat(chunks))
    console.log(JSON.stringify({ value: await require(addon)[method](...args) }))
  } catch (error) {
    console.log(JSON.stringify({ error: String(error.message).split('\\n')[0] }))
  }
})`

/** Has the single executable run that script, since it takes none of Node's options. */
export const KEYCHAIN_HELPER_FLAG = '--internal-keychain-helper'

export interface KeychainHelper {
  /** The arguments for `process.execPath`. */
  args: string[]
  /** The file that the script requires. */
  addon: string
  cleanUp(): void
}

/** The system loads a native library only from disk, so it is put in a private folder for the time of the call. */
function helperOfExecutable(): KeychainHelper {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zpm-keychain-'))
  const addon = path.join(folder, EXECUTABLE_ASSETS.keychainAddon)
  const cleanUp = (): void => {
    try {
      fs.rmSync(folder, { recursive: true, force: true })
    } catch {
      // Windows keeps the file while a killed helper is still ending. It holds no secret.
    }
  }
  try {
    fs.writeFileSync(addon, executableAsset(EXECUTABLE_ASSETS.keychainAddon))
  } catch (error) {
    cleanUp()
    throw error
  }
  return { args: [KEYCHAIN_HELPER_FLAG], addon, cleanUp }
}

/** Throws an error whose message says why there can be no helper. */
export function prepareHelper(): KeychainHelper {
  if (isSingleExecutable()) return helperOfExecutable()
  try {
    const addon = createRequire(import.meta.url).resolve('@github/keytar')
    return { args: ['--input-type=commonjs', '-e', KEYCHAIN_SCRIPT], addon, cleanUp() {} }
  } catch {
    throw new Error('the optional package @github/keytar is not installed')
  }
}
