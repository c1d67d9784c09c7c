export { GitClient, isCommitId, type RemoteRefs } from './client.js'
export { type Commit, History } from './history.js'
export { inheritedByGit, recordIgnoreRules } from './inputs.js'
