import { spawn } from 'node:child_process'
import { type Environment, tethered, withVariables, ZpmError } from '../../core/index.js'
import { type KeychainHelper, prepareHelper } from './keychain-helper.js'

const SERVICE = 'zpm'

function unavailable(reason: string): ZpmError {
  return new ZpmError('KEYCHAIN_UNAVAILABLE', `The keychain cannot be used: ${reason}`, {
    hint: 'Pass --file to keep the token in a file that only you can read, or set ZPM_AUTH',
  })
}

function usableHelper(): KeychainHelper {
  try {
    return prepareHelper()
  } catch (error) {
    throw unavailable((error as Error).message)
  }
}

function outcomeOf(output: string): { value?: unknown; error?: string } {
  try {
    return JSON.parse(output.trim().split('\n').at(-1) ?? '')
  } catch {
    return { error: 'its helper process gave no answer' }
  }
}

/**
 * The operating system's keychain. Each call runs in a child process, because a native call to a frozen daemon cannot
 * be cancelled and even blocks `process.exit`. Every failure is KEYCHAIN_UNAVAILABLE.
 */
export class Keychain {
  constructor(
    private readonly env: Environment,
    private readonly timeoutSeconds: number,
  ) {}

  /** A keyring that the user has not unlocked answers as if it had no such entry. */
  async get(address: string): Promise<string | undefined> {
    const token = await this.call('getPassword', address)
    return typeof token === 'string' ? token : undefined
  }

  async set(address: string, token: string): Promise<void> {
    await this.call('setPassword', address, token)
  }

  async delete(address: string): Promise<boolean> {
    return (await this.call('deletePassword', address)) === true
  }

  private async call(method: string, ...args: string[]): Promise<unknown> {
    const helper = usableHelper()
    const request = JSON.stringify({ addon: helper.addon, method, args: [SERVICE, ...args] })
    const child = tethered(() =>
      spawn(process.execPath, helper.args, {
        env: withVariables(this.env, { ZPM_AUTH: undefined, NODE_OPTIONS: undefined }),
        stdio: ['pipe', 'pipe', 'ignore'],
        windowsHide: true,
      }),
    )
    let timer: NodeJS.Timeout | undefined
    const output = await new Promise<string>((resolve, reject) => {
      timer = setTimeout(() => {
        child.kill('SIGKILL')
        child.stdout.destroy()
        reject(unavailable(`it did not answer within ${this.timeoutSeconds} s (idle_timeout)`))
      }, this.timeoutSeconds * 1000)
      const chunks: Buffer[] = []
      child.stdout.on('data', (chunk: Buffer) => chunks.push(chunk))
      child.on('error', (error) => reject(unavailable(error.message)))
      child.on('close', () => resolve(Buffer.concat(chunks).toString()))
      // A child that dies early breaks the pipe; its missing answer reports that.
      child.stdin.on('error', () => {}).end(request)
    }).finally(() => {
      clearTimeout(timer)
      helper.cleanUp()
    })
    const { value, error } = outcomeOf(output)
    if (error !== undefined) throw unavailable(error)
    return value
  }
}
