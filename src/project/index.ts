export {
  chooseFor,
  compilerChoice,
  lockCompiler,
  lockedDigests,
  machineOf,
  projectCompiler,
  projectLibraryFolder,
  projectZigVersion,
  toolchainsOf,
} from './compiler.js'
export {
  type Context,
  type ContextOptions,
  hasManifest,
  type StampKey,
  WAITING_FOR_PROJECT,
  withContext,
  withProjectLock,
} from './context.js'
export { type KnownProject, knownProjects, registerProject, unlessDenied } from './known-projects.js'
export { editProject, Project } from './project.js'
export { findProjectRoot, noManifest } from './root.js'
export { settingLayers } from './setting-layers.js'
export { isWired, NOT_WIRED, unwireDependency, type Wiring, wireDependency } from './wiring.js'
export { type DeclaredOverride, setZpmField, zpmField } from './zpm-fields.js'
