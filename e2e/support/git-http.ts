import { spawn } from 'node:child_process'
import type http from 'node:http'
import type { Folder } from './sandbox.js'

/** Serves the repositories below a folder through git's own smart HTTP program. */
export function gitBackend(parent: Folder): http.RequestListener {
  return (request, response) => {
    const [path, query = ''] = (request.url ?? '').split('?')
    const env = {
      ...parent.env,
      GIT_PROJECT_ROOT: parent.root,
      GIT_HTTP_EXPORT_ALL: '1',
      GIT_PROTOCOL: request.headers['git-protocol'] as string,
      HTTP_CONTENT_ENCODING: request.headers['content-encoding'],
      CONTENT_TYPE: request.headers['content-type'],
      REQUEST_METHOD: request.method,
      PATH_INFO: path,
      QUERY_STRING: query,
    }
    const backend = spawn('git', ['http-backend'], { env })
    request.pipe(backend.stdin).on('error', () => {})
    const chunks: Buffer[] = []
    backend.stdout.on('data', (chunk) => chunks.push(chunk))
    backend.on('close', () => {
      const output = Buffer.concat(chunks)
      const end = output.indexOf('\r\n\r\n')
      const lines = output.subarray(0, end).toString().split('\r\n')
      const { Status = '200', ...headers } = Object.fromEntries(lines.map((line) => line.split(': ')))
      response.writeHead(Number.parseInt(Status, 10), headers).end(output.subarray(end + 4))
    })
  }
}
