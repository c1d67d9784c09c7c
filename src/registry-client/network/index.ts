export { needsZpm } from './needs-zpm.js'
export type { Network } from './network.js'
export { proxyWouldExposeToken } from './proxy.js'
export { rewriteUrl } from './rewrites.js'
