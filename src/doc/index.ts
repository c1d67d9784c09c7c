export { readmeIn, summaryOf } from './readme.js'
