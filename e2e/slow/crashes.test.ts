import fs from 'node:fs'
import { expect, test } from 'vitest'
import { expectSound, litterIn, seededPoints, withFault } from '../support/faults.js'
import { application, type Entry, library, RegistryBox, serve } from '../support/index.js'

const POINTS_PER_COMMAND = 17

/** `a` was published against an older `vec` than the project gets, so its manifest is rewritten in the tree. */
async function scene(command: string) {
  const box = new RegistryBox()
  const vec = box.release('vec', '1.0.0')('^1.0')
  const a = box.release('a', '1.0.0', { dependencies: { vec } })('^1.0')
  box.release('b', '1.0.0', { dependencies: { vec } })
  const dependencies: Record<string, Entry> = { a, vec: { zpm: 'vec@^1.0' } }
  // Enough downloads for worker threads to start.
  const server = await serve()
  for (let index = 0; command === 'ci' && index < 12; index++)
    dependencies[`p${index}`] = server.host(library(`p${index}`))
  const app = box.folder('app', application({ dependencies }))
  if (command === 'update') await app.ok('install')
  box.release('vec', '1.1.0')
  if (command === 'add b' || command === 'ci') await app.ok('install')
  if (command === 'ci') box.goCold(app)
  if (command === 'update') box.release('a', '1.1.0', { dependencies: { vec } })

  // Every run starts from the same state at the same path.
  const saved = ['app', 'cache'].filter((name) => box.has(name))
  const copy = (from: string, to: string): void =>
    fs.cpSync(box.path(from), box.path(to), { recursive: true, preserveTimestamps: true })
  for (const name of saved) copy(name, `saved/${name}`)
  const reset = (): void => {
    box.remove('app', 'cache')
    for (const name of saved) copy(`saved/${name}`, name)
  }
  reset()
  return { box, app, reset }
}

test.for(['install', 'add b', 'update', 'ci'])('%s survives SIGKILL at seeded points', async (command) => {
  const { box, app, reset } = await scene(command)
  const before = app.snapshot()
  const rehearse = async (match: string, count: number) => {
    reset()
    await app.ok(command, withFault({ match, countFile: box.path('count') }))
    const total = Math.floor(Number(box.read('count')) * (command === 'ci' ? 0.9 : 1))
    // The number of calls varies a little from run to run, most with threads, so a run may end before one of the last points.
    return seededPoints(command, total, count).map((at) => ({ match, at, mayEnd: match === '' && at > total * 0.9 }))
  }
  // Most calls fill staging folders, while the renames in the project are where its state changes.
  const renames = await rehearse('^rename .*/app/', 7)
  const faults = [...renames, ...(await rehearse('', POINTS_PER_COMMAND - renames.length))]
  expect(faults).toHaveLength(POINTS_PER_COMMAND)
  const after = app.snapshot()
  const packages = app.tree().map((hash) => ({ hash }))
  if (command !== 'ci') expect(after).not.toEqual(before)

  for (const { mayEnd, ...fault } of faults) {
    const where = `killed at ${JSON.stringify(fault)}`
    reset()
    const { signal, code } = await app.zpm(command, withFault(fault))
    expect(mayEnd ? ['SIGKILL', 0] : ['SIGKILL'], where).toContain(signal ?? code)
    for (const [index, text] of app.snapshot().entries()) expect([before[index], after[index]], where).toContain(text)
    const { stderr } = await app.ok(command)
    expect(stderr, where).not.toMatch(/Waiting|edited/)
    expect(app.snapshot(), where).toEqual(after)
    // A run that finds its stamp takes no lock, so the killed run's ticket waits for the next one that does.
    if (litterIn(app).every((file) => file.includes('zpm/lock/'))) await app.ok('verify --offline')
    await expectSound(app, packages)
  }
})
