declare module 'cacache/lib/put.js' {
  import { put } from 'cacache'
  export default put
}
