export {
  chooseFor,
  compilerChoice,
  lockCompiler,
  lockedDigests,
  machineOf,
  pinOf,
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
  withProjectHeld,
  withProjectLock,
} from './context.js'
export { type KnownProject, knownProjects, registerProject, unlessDenied } from './known-projects.js'
export { manifestOfFolder, manifestOfStored } from './manifests.js'
export { Project } from './project.js'
export { checkFileSize, findProjectRoot, noManifest } from './root.js'
export { settingLayers } from './setting-layers.js'
export { isWired, NOT_WIRED, unwireDependency, type Wiring, wireDependency } from './wiring.js'
