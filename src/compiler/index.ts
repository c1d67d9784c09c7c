export { withOwnChoice } from './chooser.js'
export { machineOf } from './machine.js'
export { resolveAndSettle } from './resolve-and-settle.js'
export { surveyGraph } from './survey.js'
