import type { Environment } from '../core/index.js'
import {
  hostOf,
  idleSeconds,
  type Network,
  noProxyEntries,
  proxyAddress,
  proxyFor,
  proxySetting,
} from '../network/index.js'

/** What is added to one git command. */
export interface GitSetup {
  /** `key=value`, passed as arguments, so never a secret. */
  config: string[]
  env: Environment
}

/** Adds configuration where other users of the machine cannot read it. Git before 2.31 ignores it. */
export function withPrivateConfig(env: Environment, key: string, value: string): Environment {
  const count = Number(env.GIT_CONFIG_COUNT) || 0
  return {
    ...env,
    GIT_CONFIG_COUNT: String(count + 1),
    [`GIT_CONFIG_KEY_${count}`]: key,
    [`GIT_CONFIG_VALUE_${count}`]: value,
  }
}

/** curl reads only some spellings of the proxy variables and of NO_PROXY's entries, so it gets zpm's reading of them. */
function withProxies(url: URL, network: Network): Environment {
  const addressFor = (scheme: string): string | undefined => {
    const setting = proxySetting(scheme, network)
    return setting && proxyAddress(setting.text).replace(/^socks5?:/i, 'socks5h:')
  }
  const [http_proxy, https_proxy] = [addressFor('http'), addressFor('https')]
  if (http_proxy === undefined && https_proxy === undefined) return network.env
  const scheme = url.protocol.slice(0, -1)
  const exempt = /^https?$/.test(scheme) && addressFor(scheme) !== undefined && !proxyFor(url, network)
  const entries = [...noProxyEntries(network), ...(exempt ? [hostOf(url)] : [])]
  const others = Object.entries(network.env).filter(([name]) => !/^(https?|all|no)_proxy$/i.test(name))
  const no_proxy = entries.includes('*') ? '*' : entries.join(',') || undefined
  const env = { ...Object.fromEntries(others), http_proxy, https_proxy, no_proxy }
  return network.settings.proxy === undefined ? env : withPrivateConfig(env, 'http.proxy', https_proxy ?? '')
}

const NO_PROMPTS: Environment = {
  GIT_TERMINAL_PROMPT: '0',
  // An empty value also turns off core.askPass and SSH_ASKPASS.
  GIT_ASKPASS: '',
  GCM_INTERACTIVE: 'never',
  // Sends the prompts of a user's own ssh command to a program that fails at once.
  SSH_ASKPASS: 'false',
  SSH_ASKPASS_REQUIRE: 'force',
}

function isUnattended(env: Environment): boolean {
  return !/^(0|false|)$/i.test(env.CI ?? '') || !process.stdin.isTTY
}

/** Proxies, timeouts and prompts for a git command that contacts `url`. */
export function gitSetup(url: URL, network: Network, hasOwnSsh: boolean): GitSetup {
  const idle = idleSeconds(network.settings)
  const unattended = isUnattended(network.env)
  const sshOptions = [
    ...(unattended ? ['BatchMode=yes'] : []),
    // ssh gives up after three probes that get no answer.
    ...(idle > 0 ? [`ConnectTimeout=${idle}`, `ServerAliveInterval=${Math.ceil(idle / 3)}`] : []),
  ]
  const ssh = url.protocol === 'ssh:' && !hasOwnSsh ? { GIT_SSH_COMMAND: ['ssh', ...sshOptions].join(' -o ') } : {}
  return {
    config: idle > 0 ? ['http.lowSpeedLimit=1', `http.lowSpeedTime=${idle}`] : [],
    env: { ...withProxies(url, network), ...(unattended ? NO_PROMPTS : {}), ...ssh },
  }
}
