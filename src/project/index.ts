export { chooseMembers, hasBuildScript, type MemberFlags } from './choose-members.js'
export {
  lockCompiler,
  lockedDigests,
  minimumOf,
  projectMinimum,
  releaseServicesOf,
  rootManifest,
  savedLockfile,
  toolchainsOf,
} from './compiler.js'
export type * from './compiler-choice.js'
export {
  type Context,
  hasManifest,
  requireRoot,
  requireWorkspace,
  rootsHere,
  type StampKey,
  WAITING_FOR_PROJECT,
  withProjectLock,
} from './context.js'
export { findMembers, patternsFor, type SkippedProject } from './find-members.js'
export { type KnownProject, knownProjects, registerProject, unlessDenied } from './known-projects.js'
export { ignoredInMembers, moveFieldsToRoot } from './member-fields.js'
export { mergeMembers } from './merge-members.js'
export { type Patching, type ProjectPatch, patchingOf, patchPath, removePatch, setPatch } from './patches.js'
export { asOnlyUpdate, editProject, entriesOfMembers, type MemberEntry, openProject, Project } from './project.js'
export { repositoryTop } from './repository.js'
export { findProjectRoot, findWorkspaceRoot, noManifest } from './root.js'
export { settingLayers } from './setting-layers.js'
export {
  buildFilesOf,
  isWired,
  NOT_WIRED,
  unwireDependency,
  type Wiring,
  wireDependency,
  withLinesToEdit,
} from './wiring.js'
export { findWorkspace, type Workspace, workspaceOf } from './workspace.js'
export {
  type DeclaredLicense,
  type DeclaredOverride,
  type PackageKey,
  setZpmField,
  splitKey,
  zpmField,
} from './zpm-fields.js'
