export type { Rewrites } from './private-manifests.js'
export * from './tree.js'
