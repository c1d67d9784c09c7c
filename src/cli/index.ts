export { COMMANDS, runProgram } from './program.js'
