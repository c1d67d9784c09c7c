export { documentation } from './documentation.js'
export type { Declaration, DocPage, Listed } from './page.js'
export { readmeIn, summaryOf } from './readme.js'
