import { Sandbox } from './sandbox.js'

/** A machine that gets compilers from pip's index, with pip's own settings and certificates. It reaches nothing else. */
export function pipSandbox() {
  const inherited = Object.entries(process.env).filter(([name]) =>
    /^(PIP_|SSL_CERT_|NODE_EXTRA_CA_CERTS$|(https?|all|no)_proxy$|HOME$)/i.test(name),
  )
  const box = new Sandbox({ PIP_INDEX_URL: undefined, ...Object.fromEntries(inherited), ZPM_ZIG_SOURCE: 'pypi' })
  box.env.ZPM_CONFIG = box.path('config.zon')
  return box
}
