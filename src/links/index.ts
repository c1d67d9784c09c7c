export { linkFor, linkNamed } from './naming.js'
export { type Link, linkRecordFile, noticeOf, readLinks, saveLinks } from './record.js'
export { linkedIds, retargeting } from './retarget.js'
export { refuseLostFolders } from './usable.js'
