export { planLayout } from './layout-plan.js'
export { isLegacyHash, lacksIdentity, ownLegacyEdges, withIdentity } from './legacy.js'
export * from './tree.js'
