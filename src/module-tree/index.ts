export { planLayout } from './layout-plan.js'
export { lacksIdentity, ownLegacyEdges, withIdentity } from './legacy.js'
export * from './tree.js'
