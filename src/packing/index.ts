export { type Packed, withArchive } from './archive.js'
export { registryName } from './registry-name.js'
