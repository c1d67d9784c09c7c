export { checkAllowed } from './allowed.js'
export { noticesFor } from './notices.js'
export { type Licensed, licensesOf, UNKNOWN } from './of-package.js'
