export { type ContextOptions, inProject, withContext, withPendingSettings } from './open.js'
