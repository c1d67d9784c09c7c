export { checkAllowed } from './allowed.js'
export { licenseFilesOf } from './files.js'
export { noticesFor } from './notices.js'
export { type Licensed, licensesOf, UNKNOWN } from './of-package.js'
