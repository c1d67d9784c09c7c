import path from 'node:path'
import { pipSandbox } from '../support/index.js'

export const VERSIONS = ['0.14.1', '0.15.2', '0.16.0', '0.17.1']

// The test files run side by side, and share this cache so that each compiler is unpacked once.
const cache = path.join(process.env.ZPM_TEST_RUN as string, 'compilers')
export const toolchains = path.join(cache, 'toolchains')

/** The executable of each version, once `installCompilers` has run. */
export const compilers = new Map<string, string>()

export async function installCompilers() {
  const box = pipSandbox()
  const install = (version: string) => box.json(`toolchain install ${version}`, { ZPM_CACHE_DIR: cache })
  for (const { version, path } of await Promise.all(VERSIONS.map(install))) compilers.set(version, path)
}
