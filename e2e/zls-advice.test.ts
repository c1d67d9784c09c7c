import { expect, test } from 'vitest'
import { fakeZig } from './support/compilers.js'
import { application, Sandbox } from './support/index.js'
import { machineWithZlsIndex } from './support/zls.js'

test('toolchain upgrade says what it knows of a ZLS for the new Zig', async () => {
  const { box } = await machineWithZlsIndex()
  const app = box.folder('app', application({}))
  const env = { PATH: `${fakeZig(box, '0.17.1')}:${box.env.PATH}` }
  const upgrade = async (flag: string) => (await app.ok(`toolchain upgrade 0.17.1 --dry-run ${flag}`, env)).stdout
  expect(await upgrade('--no-check')).toContain('There is no ZLS for Zig 0.17.1 yet')
  expect(await upgrade('--offline')).toContain('zpm knows of no ZLS for Zig 0.17.1, and could not ask')
})

test('tool install zls points to zpm zls', async () => {
  expect(await new Sandbox().fails('tool install zls', 'NOT_FOUND')).toMatch(/hint: `zpm zls` runs/)
})
