export { obtainZls, type Zls } from './obtain.js'
