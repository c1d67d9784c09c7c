import { expect, test } from 'vitest'
import { application, RegistryBox } from '../support/index.js'

function scene() {
  const box = new RegistryBox()
  box.env.ZPM_REGISTRY = undefined
  box.release('span', '1.0.0')
  return { box, app: box.folder('app', application()) }
}

test('add --registry names the command after which update works', async () => {
  const { box, app } = scene()
  const { stderr } = await app.ok('add span --registry ../registry')
  await app.ok(/`zpm (config set .*?)`/.exec(stderr)?.[1] ?? 'nothing')
  box.release('span', '1.1.0')
  expect((await app.ok('update')).stdout).toContain('1.0.0 -> 1.1.0')
})

test('add --registry says nothing where that registry is set anyway', async () => {
  const { box, app } = scene()
  const { stderr } = await app.ok('add span --registry ../registry', { ZPM_REGISTRY: box.path('registry') })
  expect(stderr).not.toContain('not saved')
})

test('search names where it looked', async () => {
  const { box } = scene()
  expect((await box.ok('search json')).stderr).toBe('Searched the catalogue\n')
  expect((await box.ok('search json --registry registry')).stderr).toContain(
    `Searched the registry ${box.path('registry')}. The catalogue is off while a registry is set\n`,
  )
})
