export { rootsWithAutoImports, updateBlocksIn } from './formatted-files.js'
export { notesOnMissingNames } from './missing-names.js'
export { whileKeepingBlocks, withTimeForBlocks } from './watch.js'
