import fs from 'node:fs'
import { expect, test } from 'vitest'
import { application, outcomeOf, Sandbox, zpmBin } from '../support/index.js'

/** Each prints what the shell offers for the line in LINE, one on a line. zsh does so only on a terminal, so its helpers stand in. */
const SHELLS = {
  bash: `source <(zpm completion bash); read -ra COMP_WORDS <<<"$LINE"; [[ $LINE == *' ' ]] && COMP_WORDS+=('')
    COMP_CWORD=$((\${#COMP_WORDS[@]} - 1)); _zpm; for word in "\${COMPREPLY[@]}"; do eval "printf '%s\\n' $word"; done`,
  zsh: `compdef() { handler=$1 }; compadd() { print -rl -- \${(P)2} }; source <(zpm completion zsh)
    words=("\${(@s/ /)LINE}"); CURRENT=$#words; $handler`,
  fish: 'zpm completion fish | source; complete -C "$LINE"',
}

test.for(Object.keys(SHELLS))('%s completes commands, flags, values and keys', async (shell) => {
  const box = new Sandbox().write({ 'bin/zpm': `#!/bin/sh\nexec '${process.execPath}' '${zpmBin}' "$@"\n` })
  fs.chmodSync(box.path('bin/zpm'), 0o755)
  const app = box.folder(
    'app',
    application({ dependencies: { vec: { path: 'vec' }, '@"$(touch x) y"': { path: 'y' } } }),
  )
  const offers = async (line: string) => {
    const env = { PATH: `${box.path('bin')}:${box.env.PATH}`, LINE: line }
    return (await outcomeOf(app.spawn(shell, ['-c', SHELLS[shell]], env))).stdout.trim().split('\n').sort()
  }
  expect(await offers('zpm too')).toEqual(['tool', 'toolchain'])
  expect(await offers('zpm tool u')).toEqual(['uninstall', 'upgrade'])
  expect(await offers('zpm ci --link-mode c')).toEqual(['clone', 'copy'])
  expect(await offers('zpm add --no-')).toEqual(['--no-check', '--no-wire'])
  expect(await offers('zpm rm ')).toEqual(['$(touch x) y', 'vec'])
  expect(app.has('x')).toBe(false)
})
