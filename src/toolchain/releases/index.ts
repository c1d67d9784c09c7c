export type { Digests, InstalledCompiler } from './model.js'
export { Toolchains } from './toolchains.js'
