export { isFullVersion, isNightly, isRelease } from './names.js'
export { Toolchains } from './toolchains.js'
