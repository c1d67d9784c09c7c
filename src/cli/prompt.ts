import readline from 'node:readline'
import { Writable } from 'node:stream'
import { ZpmError } from '../core/index.js'
import { safe } from './output.js'

const MAX_SECRET_BYTES = 64 * 1024

export function canPrompt(): boolean {
  return process.stdin.isTTY === true && process.stderr.isTTY === true
}

/** Asks on stderr. A hidden answer is not echoed. Ctrl-C ends zpm as it would anywhere else. */
export function ask(question: string, { hidden = false } = {}): Promise<string> {
  const output = hidden ? new Writable({ write: (_chunk, _encoding, done) => done() }) : process.stderr
  const reader = readline.createInterface({ input: process.stdin, output, terminal: true, historySize: 0 })
  if (hidden) process.stderr.write(safe(question))
  return new Promise((resolve, reject) => {
    reader.on('SIGINT', () => {
      process.stdin.setRawMode(false)
      process.stderr.write('\n')
      process.kill(process.pid, 'SIGINT')
    })
    reader.on('close', () => reject(new ZpmError('USAGE', 'No answer was given', { hint: 'Run the command again' })))
    reader.question(safe(question), (answer) => {
      if (hidden) process.stderr.write('\n')
      resolve(answer)
      reader.close()
    })
  })
}

/** All of stdin without its final line end. On a terminal, one hidden line. */
export async function readSecret(question: string): Promise<string> {
  if (process.stdin.isTTY) return ask(question, { hidden: true })
  let bytes = Buffer.alloc(0)
  for await (const chunk of process.stdin) {
    bytes = Buffer.concat([bytes, chunk])
    if (bytes.length > MAX_SECRET_BYTES) {
      throw new ZpmError('USAGE', 'The input is too long to be a secret', { hint: 'Give only the secret on stdin' })
    }
  }
  return new TextDecoder().decode(bytes).replace(/\r?\n$/, '')
}
