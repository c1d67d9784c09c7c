export { checkoutMark, repositoryTop } from './checkout.js'
export { chooseMembers, hasBuildScript, type MemberFlags } from './choose-members.js'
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
  projectMinimum,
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
  inProject,
  requireRoot,
  requireWorkspace,
  rootsHere,
  type StampKey,
  WAITING_FOR_PROJECT,
  withContext,
  withPendingSettings,
  withProjectLock,
} from './context.js'
export { findMembers, patternsFor, type SkippedProject } from './find-members.js'
export { type KnownProject, knownProjects, registerProject, unlessDenied } from './known-projects.js'
export { ignoredInMembers, moveFieldsToRoot } from './member-fields.js'
export { type Patching, type ProjectPatch, patchingOf, patchPath, removePatch, setPatch } from './patches.js'
export { editProject, entriesOfMembers, type MemberEntry, openProject, Project } from './project.js'
export { findProjectRoot, findWorkspaceRoot, noManifest } from './root.js'
export { settingLayers } from './setting-layers.js'
export { isWired, NOT_WIRED, unwireDependency, type Wiring, wireDependency, withLinesToEdit } from './wiring.js'
export { findWorkspace, type Workspace, workspaceOf } from './workspace.js'
export {
  type DeclaredLicense,
  type DeclaredOverride,
  type PackageKey,
  setZpmField,
  splitKey,
  zpmField,
} from './zpm-fields.js'
