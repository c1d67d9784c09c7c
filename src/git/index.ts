export { GitClient, isCommitId, type RemoteRefs } from './client.js'
export { inheritedByGit, recordIgnoreRules } from './inputs.js'
