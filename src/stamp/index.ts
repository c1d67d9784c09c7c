export { type Stamp, type StampedSources, type StampKind, stampFile } from './format.js'
export { readStamp, sourcesAreUnchanged } from './read.js'
export { type Finished, forgetStamps, refreshBlocks, writeStamp } from './write.js'
