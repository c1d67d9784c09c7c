import fs from 'node:fs'
import path from 'node:path'
import { describe, expect, test } from 'vitest'
import { outcomeOf, repositoryRoot, Sandbox } from '../support/index.js'
import { buildRoot, builtText, flagsIn, helpOf, libraryValues } from './build-under-test.js'
import { recordedReleases } from './releases.js'

const missing = (released: string[], current: string[]) => released.filter((name) => !current.includes(name))

describe.concurrent.each(recordedReleases())('what $version offered is still there', ({ surface }) => {
  test.each(Object.entries(surface.commands))('zpm %s and its flags', async (command, flags) => {
    const help = await helpOf(new Sandbox(), command)
    expect(help).toContain(`$ zpm ${command}`)
    expect(missing(flags, flagsIn(help))).toEqual([])
  })

  test('each setting, read from its variable', async () => {
    const { settings } = await new Sandbox().json('config list', surface.settingVariables)
    for (const setting of surface.settings) expect(settings).toContainEqual(expect.objectContaining(setting))
  })

  // What these variables do, and when each error is raised, is tested with its feature.
  test('the program names the other variables and the error codes', () => {
    const program = builtText('.cjs')
    expect(missing(surface.otherVariables, [...(program.match(/(?<=[."])\w+/g) ?? [])])).toEqual([])
    expect(missing(surface.errorCodes, [...(program.match(/(?<=")[A-Z_]+(?=")/g) ?? [])])).toEqual([])
  })

  test("the library's values", async () => {
    expect(missing(surface.libraryValues, await libraryValues())).toEqual([])
  })

  test("the library's types, and the error codes in them", async () => {
    const user = new Sandbox().write({
      'package.json': '{ "type": "module" }',
      'user.ts': fs.readFileSync(path.join(import.meta.dirname, 'library-user.ts.txt')),
      'names.ts': `import type { ${[...surface.libraryValues, ...surface.libraryTypes].join(', ')} } from 'zpm'
export const codes: ErrorCode[] = ${JSON.stringify(surface.errorCodes)}\n`,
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
