export { COMMANDS, refreshSources, runProgram } from './program.js'
