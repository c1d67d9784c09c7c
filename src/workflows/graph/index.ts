export * from './model.js'
export * from './resolve.js'
