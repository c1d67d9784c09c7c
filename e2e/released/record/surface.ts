import fs from 'node:fs'
import path from 'node:path'
import { expect } from 'vitest'
import { Sandbox } from '../../support/index.js'
import {
  buildRoot,
  builtText,
  choicesIn,
  flagsIn,
  globalsIn,
  helpOf,
  helpSection,
  libraryValues,
  packageJson,
} from '../build-under-test.js'
import type { Setting, Surface } from '../releases.js'
import { SAMPLE_SETTINGS } from './settings.js'

/** The variables that zpm reads and that belong to no setting. The proxy variables have tests of their own. */
const OTHER_VARIABLES =
  `APPDATA CI GIT_CONFIG_COUNT GIT_CONFIG_GLOBAL GIT_CONFIG_NOSYSTEM GIT_CONFIG_PARAMETERS GIT_CONFIG_SYSTEM GIT_SSH
GIT_SSH_COMMAND GIT_SSL_CAINFO HOME LOCALAPPDATA NETRC NODE_EXTRA_CA_CERTS NO_COLOR NO_PROXY PIP_CONFIG_FILE PIP_INDEX_URL
SOURCE_DATE_EPOCH SSL_CERT_DIR SSL_CERT_FILE TERM USERPROFILE VIRTUAL_ENV XDG_CACHE_HOME XDG_CONFIG_DIRS XDG_CONFIG_HOME
XDG_DATA_HOME ZIG_GLOBAL_CACHE_DIR ZIG_LOCAL_PKG_DIR ZPM_AUTH ZPM_BIN_DIR ZPM_CONFIG ZPM_DEBUG ZPM_TOOL_DIR ZPM_ZIG
no_proxy`.split(/\s/)

const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, capture]) => capture)
const namesUnder = (help: string, heading: string) => captures(helpSection(help, heading), /^ {2}(\w+(?: \w+)?) {2}/gm)

async function commandsOf(box: Sandbox) {
  const help = await helpOf(box, '')
  const names = namesUnder(help, 'COMMANDS')
  for (const topic of namesUnder(help, 'TOPICS')) names.push(...namesUnder(await helpOf(box, topic), 'COMMANDS'))
  const commands: Surface['commands'] = {}
  for (const name of names.sort()) {
    const page = await helpOf(box, name)
    commands[name] = [...flagsIn(page), ...choicesIn(page)]
  }
  return commands
}

function typesBeside(values: string[]) {
  const entry = fs.readFileSync(path.join(buildRoot, packageJson.exports['.'].types), 'utf8')
  const listed = captures(entry, /^export (?:type )?\{(.*?)\}/gms).flatMap((list) => captures(list, /(\w+)\s*(?:,|$)/g))
  const declared = captures(entry, /^export (?:interface|type) (\w+)/gm)
  return [...listed, ...declared].filter((name) => !values.includes(name)).sort()
}

export async function recordSurface(): Promise<Surface> {
  const box = new Sandbox()
  const variableOf = (key: string) => (key === 'mirrors' ? 'ZPM_MIRROR' : `ZPM_${key.toUpperCase()}`)
  const settingVariables = Object.fromEntries(
    Object.entries(SAMPLE_SETTINGS).map(([key, text]) => [variableOf(key), text]),
  )
  const settings: Setting[] = (await box.json('config list', settingVariables)).settings
  expect(
    settings.filter(({ source }) => source === 'default'),
    'settings that SAMPLE_SETTINGS lacks',
  ).toEqual([])
  const values = (await libraryValues()).sort()
  return {
    commands: await commandsOf(box),
    globals: globalsIn(await helpOf(box, '')),
    settingVariables,
    settings,
    otherVariables: OTHER_VARIABLES,
    errorCodes: captures(captures(builtText('.d.ts'), /type ErrorCode =([^;]+);/g)[0], /'(\w+)'/g),
    libraryValues: values,
    libraryTypes: typesBeside(values),
  }
}
