export { mergeFile, readMergedManifest } from './merge-file.js'
