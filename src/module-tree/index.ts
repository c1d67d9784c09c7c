export { type LayoutOptions, planLayout } from './layout-plan.js'
export { isLegacyHash, lacksIdentity, ownLegacyEdges, withIdentity } from './legacy.js'
export { SystemFolder } from './system-folder.js'
export * from './tree.js'
