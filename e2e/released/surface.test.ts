import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { outcomeOf, repositoryRoot, Sandbox } from '../support/index.js'
import { buildRoot, builtText, choicesIn, flagsIn, globalsIn, helpOf, libraryValues } from './build-under-test.js'
import { recordedReleases, type Surface } from './releases.js'

const missing = (released: string[], current: string[]) => released.filter((name) => !current.includes(name))

const releases = recordedReleases()

/** What any release offered, so that nothing is tested twice. */
const offered = (namesOf: (surface: Surface) => string[] | undefined) => [
  ...new Set(releases.flatMap(({ surface }) => namesOf(surface) ?? [])),
]

describe.concurrent('what a release offered is still there', () => {
  const errorCodes = offered((surface) => surface.errorCodes)
  const values = offered((surface) => surface.libraryValues)

  test.each(offered(({ commands }) => Object.keys(commands)))('zpm %s and its flags', async (command) => {
    const flags = offered(({ commands }) => commands[command])
    const help = await helpOf(new Sandbox(), command)
    expect(help).toContain(`$ zpm ${command}`)
    expect(missing(flags, [...flagsIn(help), ...choicesIn(help)])).toEqual([])
  })

  test('the global flags and the aliases', async () => {
    const globals = offered((surface) => surface.globals)
    expect(missing(globals, globalsIn(await helpOf(new Sandbox(), '')))).toEqual([])
  })

  test.each(releases)('each setting of $version, read from its variable', async ({ surface }) => {
    const { settings } = await new Sandbox().json('config list', surface.settingVariables)
    for (const setting of surface.settings) expect(settings).toContainEqual(expect.objectContaining(setting))
  })

  // What these variables do, and when each error is raised, is tested with its feature.
  test('the program names the other variables and the error codes', () => {
    const program = builtText('.cjs')
    const variables = offered((surface) => surface.otherVariables)
    expect(missing(variables, [...(program.match(/(?<=[."])\w+|\w+(?=:)/g) ?? [])])).toEqual([])
    expect(missing(errorCodes, [...(program.match(/(?<=")[A-Z_]+(?=")/g) ?? [])])).toEqual([])
  })

  test("the library's values", async () => {
    expect(missing(values, await libraryValues())).toEqual([])
  })

  test("the library's types, and the error codes in them", async () => {
    const user = new Sandbox().write({
      'package.json': '{ "type": "module" }',
      'user.ts': fs.readFileSync(path.join(import.meta.dirname, 'library-user.ts.txt')),
      'names.ts': `import type { ${[...values, ...offered((surface) => surface.libraryTypes)].join(', ')} } from 'zpm'
export const codes: ErrorCode[] = ${JSON.stringify(errorCodes)}\n`,
    })
    fs.symlinkSync(buildRoot, user.folder('node_modules').path('zpm'))
    const options = '--noEmit --strict --skipLibCheck --module nodenext --target es2023 --types node'.split(' ')
    const tsc = [
      `${repositoryRoot}/node_modules/typescript/bin/tsc`,
      '--typeRoots',
      `${repositoryRoot}/node_modules/@types`,
    ]
    const outcome = await outcomeOf(user.spawn(process.execPath, [...tsc, ...options, 'user.ts', 'names.ts']))
    expect(outcome).toMatchObject({ code: 0, stdout: '' })
  })
})
