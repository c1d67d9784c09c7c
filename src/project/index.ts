export { checkoutMark, repositoryTop } from './checkout.js'
export {
  choiceSoFar,
  chooseFor,
  compilerChoice,
  lockCompiler,
  lockedDigests,
  machineOf,
  minimumOf,
  namedChoice,
  obtainCompiler,
  projectCompiler,
  projectLibraryFolder,
  projectZigVersion,
  rootManifest,
  setChoice,
  toolchainsOf,
  versionFileOf,
} from './compiler.js'
export { CompilerMemory, compilerMemoryFile, type RememberedAnswer } from './compiler-memory.js'
export {
  type Context,
  type ContextOptions,
  hasManifest,
  requireRoot,
  type StampKey,
  WAITING_FOR_PROJECT,
  withContext,
  withProjectLock,
} from './context.js'
export { type KnownProject, knownProjects, registerProject, unlessDenied } from './known-projects.js'
export { editProject, Project } from './project.js'
export { findProjectRoot, noManifest } from './root.js'
export { settingLayers } from './setting-layers.js'
export { isWired, NOT_WIRED, unwireDependency, type Wiring, wireDependency, withLinesToEdit } from './wiring.js'
export { type DeclaredOverride, setZpmField, zpmField } from './zpm-fields.js'
