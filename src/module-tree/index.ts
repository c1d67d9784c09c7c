export * from './passed-options.js'
export type { Rewrites } from './private-manifests.js'
export * from './tree.js'
export * from './wiring/index.js'
