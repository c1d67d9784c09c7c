export { copyZlsToMirror } from './mirror.js'
export { obtainZls, type Zls } from './obtain.js'
export { notesFolder as zlsNotesFolder, ZlsShelf } from './shelf.js'
export { type ZlsStatus, zlsStatusOf } from './status.js'
