export { GitClient } from './client.js'
export { type Commit, History } from './history.js'
export { inheritedByGit, recordIgnoreRules } from './inputs.js'
export { isCommitId, type RemoteRefs } from './transport.js'
