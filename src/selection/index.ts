export { checkRange, newestUsable, noUsableVersion, reportPassedOver, whyUnusable } from './policy.js'
export { type Acquired, acquire, readSpec } from './select.js'
export { shortened, type Tracking, track, wantedOf } from './tracking.js'
