export { folderOfChoice, keepAnswer, knownCompiler } from './answers.js'
export { installShims, type Shim, uninstallShims } from './install.js'
export { SHIM_NAMES, SHIM_WORDS } from './model.js'
