export * from './prepare.js'
