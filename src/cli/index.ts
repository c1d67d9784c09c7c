export { COMMANDS } from './command-table.js'
export { runProgram } from './program.js'
