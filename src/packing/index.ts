export { type Packed, withArchive } from './archive.js'
export { registryName, strictName } from './registry-name.js'
