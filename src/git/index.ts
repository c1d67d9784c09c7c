export { GitClient } from './client.js'
export { type Commit, History } from './history.js'
export { ignoreTest } from './ignored.js'
export { isCommitId, type RemoteRefs } from './transport.js'
