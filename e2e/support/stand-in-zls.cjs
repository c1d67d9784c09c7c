#!/usr/bin/env node
// Passes for ZLS. It has a framing of its own, and a test steers it with the methods under `test/`.
if (process.argv[2] === '--version') console.log(process.env.STAND_IN_VERSION ?? '0.16.0')
if (process.argv[2] === 'env') console.log(JSON.stringify(process.argv.slice(2)))
if (['--version', 'env'].includes(process.argv[2])) process.exit(0)

const received = []

function send(message) {
  const body = JSON.stringify({ jsonrpc: '2.0', ...message })
  process.stdout.write(`Content-Length: ${Buffer.byteLength(body)}\r\n\r\n${body}`)
}

const ANSWERS = {
  initialize: ({ capabilities }) => ({
    serverInfo: { name: 'stand-in' },
    capabilities: {
      positionEncoding: capabilities.general?.positionEncodings?.[0],
      semanticTokensProvider: { legend: { tokenTypes: ['type'], tokenModifiers: [] } },
    },
  }),
  shutdown: () => null,
  'textDocument/formatting': ({ options }) => options.edits ?? null,
  'textDocument/codeAction': () => [{ title: 'of ZLS' }],
  'test/state': () => ({
    pid: process.pid,
    cwd: process.cwd(),
    args: process.argv.slice(2),
    env: process.env,
    received,
  }),
  'test/send': ({ messages }) => messages.map(send).length,
  'test/hang': () => setInterval(() => {}, 1000) && null,
}

function receive(message) {
  const { id, method, params } = message
  if (!method?.startsWith('test/')) received.push(message)
  if (ANSWERS[method]) send({ id, result: ANSWERS[method](params) })
  if (method === 'test/crash') process.exit(3)
  if (method === 'exit') process.exit(received.some((each) => each.method === 'shutdown') ? 0 : 1)
}

let input = Buffer.alloc(0)
process.stdin.on('data', (chunk) => {
  input = Buffer.concat([input, chunk])
  for (;;) {
    const header = /^Content-Length: (\d+)\r\n\r\n/.exec(input.toString('latin1'))
    const end = header && header[0].length + Number(header[1])
    if (!header || input.length < end) return
    receive(JSON.parse(input.subarray(header[0].length, end)))
    input = input.subarray(end)
  }
})
