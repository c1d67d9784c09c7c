// Writes docs/reference/commands.md from the declarations of the commands.
import fs from 'node:fs'
import { createRequire } from 'node:module'
import { COMMANDS_PAGE, commandsPage } from './docs-commands.mjs'

// The declarations are read from the bundle, so it must be current.
await import('./build.mjs')
const { COMMANDS } = createRequire(import.meta.url)('../dist/cli.cjs')
fs.writeFileSync(COMMANDS_PAGE, commandsPage(COMMANDS))
