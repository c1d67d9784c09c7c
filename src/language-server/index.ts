export { isQuestion, prepareZls, serveEditor } from './run.js'
