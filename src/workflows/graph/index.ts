export * from './model.js'
export { declaredOverrides, overrideFor } from './overrides.js'
export * from './resolve.js'
export { outdatedLockfile } from './to-lockfile.js'
