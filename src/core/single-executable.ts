/**
 * What zpm must know to run as one executable, which is Node with `dist/` inside it. The executable stands for the
 * package's root, so its bundles have names such as `/usr/bin/zpm/dist/main.cjs`, which no file on disk can have.
 */
import path from 'node:path'

export function isSingleExecutable(): boolean {
  return import.meta.url.startsWith(process.execPath + path.sep)
}

/** The files in the executable besides those of `dist/`. */
export const EXECUTABLE_ASSETS = { start: 'start.cjs', keychainAddon: 'keytar.node' } as const

/** Only for a single executable. Throws if it holds no such file. */
export function executableAsset(name: string): Buffer {
  return Buffer.from(process.getBuiltinModule('node:sea').getRawAsset(name) as ArrayBuffer)
}
