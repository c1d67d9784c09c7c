export * from './check/index.js'
export { guessCompiler } from './choose/at-hand.js'
export {
  type Choice,
  type CompilerCandidate,
  type CompilerSource,
  candidateOf,
  exactly,
  type Minimum,
  meetsMinimum,
  type Obtained,
  pinnable,
} from './choose/choice.js'
export { compilerOnPath, type Machine, namedCompiler } from './choose/machine.js'
export { type Question, type SearchServices, searchCompiler } from './choose/search.js'
export { compilerOfFile, fileReason, findVersionFile, type VersionFile } from './choose/version-file.js'
export * from './compiler.js'
export { embeddedCompiler } from './embedded.js'
export * from './package-lookup.js'
export { hasStep, libraryFolderOf, writeTemplate } from './probe.js'
export * from './releases/index.js'
export { eraOf, seriesAt, seriesOf } from './series.js'
export { type Exit, handOff, type Launch, launchOf, type SharedPackage } from './start.js'
