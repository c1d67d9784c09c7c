// This file is not public, so package.json names cacache's exact version.

declare module 'cacache/lib/put.js' {
  import { put } from 'cacache'
  export default put
}
