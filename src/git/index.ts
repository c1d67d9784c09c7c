export { GitClient, isCommitId, type RemoteRefs } from './client.js'
