export { Toolchains } from './toolchains.js'
