export { sdkFaultIn, sdkNotes } from './apple-sdk.js'
export { buildTimesFile, changedByBuilds } from './build-times.js'
export * from './check/index.js'
export * from './compiler.js'
export { processTable, signalTree } from './descendants.js'
export { EMBEDDED_VERSION, EXECUTABLE_NAME, embeddedCompiler } from './embedded.js'
export * from './linked-caches.js'
export * from './package-lookup.js'
export * from './probation.js'
export { compilerAt, compilerUnlessShim, hasStep, leadsToZpm, libraryFolderOf, locate, writeTemplate } from './probe.js'
export * from './releases/index.js'
export { eraOf, hasCImport, hasDependencyLazy, KNOWN_RELEASES, seriesOf } from './series.js'
export {
  type Audience,
  type Confinement,
  compilerEnvironment,
  type Exit,
  failureNotesOf,
  handOff,
  type Launch,
  launchOf,
  type Running,
  runCaptured,
  runOwnBuild,
  type SharedPackage,
} from './start.js'
export { refuseHiddenProbe, refuseProbe, SHIM_MARK, shimHolds } from './wrappers.js'
