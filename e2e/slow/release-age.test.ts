import { describe, expect, test } from 'vitest'
import { application, library, RegistryBox, Sandbox, Upstream, versionsIn } from '../support/index.js'

const daysAgo = (days: number) => new Date(Date.now() - days * 86_400_000).toISOString()
const day = (days: number) => daysAgo(days).slice(0, 10)
const WEEK = { ZPM_MINIMUM_RELEASE_AGE: '7' }

/** `ages` gives each version of vec its age in days. */
function registry(ages: Record<string, number>) {
  const box = new RegistryBox()
  Object.assign(box.env, WEEK)
  const release = (version: string, days: number) => {
    box.release('vec', version)
    box.write({ [`registry/vec/${version}/release.json`]: JSON.stringify({ format: 1, published: daysAgo(days) }) })
  }
  for (const [version, days] of Object.entries(ages)) release(version, days)
  return { box, release, app: box.folder('app', application()) }
}

describe('in a registry', () => {
  test.for(['vec', 'vec@^1'])('add %s passes over a young release', async (spec) => {
    const { app } = registry({ '1.0.0': 30, '1.1.0': 2 })
    expect((await app.ok(['add', spec])).stderr).toContain(
      'Passed over vec 1.1.0: it is 2 days old, and minimum_release_age is 7',
    )
    expect(versionsIn(app)).toEqual(['vec-1.0.0'])
  })

  test('add fails if all are young, and takes a version that is named', async () => {
    const { app } = registry({ '1.0.0': 0 })
    expect(await app.fails('add vec', 'VERSION_NOT_FOUND')).toContain('ZPM_MINIMUM_RELEASE_AGE=0')
    expect((await app.ok('add vec@1.0.0')).stderr).toContain('vec 1.0.0 is less than a day old')
  })

  test('a range that is written by hand is held to it too', async () => {
    const { app } = registry({ '1.0.0': 1 })
    app.write(application({ dependencies: { vec: { zpm: 'vec@^1' } } }))
    expect(await app.fails('install', 'VERSION_NOT_FOUND')).toContain('minimum_release_age')
  })

  test('update and outdated agree on the newest that is old enough', async () => {
    const { app, release } = registry({ '1.0.0': 30 })
    await app.ok('add vec')
    release('1.1.0', 8)
    release('1.2.0', 6)
    expect((await app.json('outdated')).dependencies).toMatchObject([
      { wanted: '1.1.0', heldBack: { revision: '1.2.0' } },
    ])
    await app.ok('update')
    expect(versionsIn(app)).toEqual(['vec-1.1.0'])
  })

  test('a young release that is locked stays', async () => {
    const { box, app } = registry({ '1.0.0': 30, '1.1.0': 1 })
    await app.ok('add vec@^1', { ZPM_MINIMUM_RELEASE_AGE: '0' })
    box.goCold(app)
    for (const command of ['ci', 'update']) await app.ok(command)
    expect(versionsIn(app)).toEqual(['vec-1.1.0'])
  })

  test('publish dates a release, and the manifest can set the age', async () => {
    const box = new RegistryBox()
    await box.folder('vec', library('vec')).ok('publish')
    await box
      .folder('app', application({ fields: '.zpm = .{ .minimum_release_age = 1 }' }))
      .fails('add vec', 'VERSION_NOT_FOUND')
  })

  test('a release with no date is taken, with a warning', async () => {
    const { box, app } = registry({})
    box.release('vec', '1.0.0')
    expect((await app.ok('add vec')).stderr).toContain('vec gives no dates')
  })
})

describe('in a repository', () => {
  test('add takes the older tag, and neither the young one nor the branch', async () => {
    const upstream = new Upstream(new Sandbox(WEEK))
    const { hash } = upstream.commit({ tag: 'v1.0.0', day: day(40) })
    upstream.commit({ day: day(20) })
    upstream.commit({ version: '2.0.0', tag: 'v2.0.0', day: day(2) })
    expect((await upstream.app().json('add github:o/p')).dependencies[0].hash).toBe(hash)
  })

  test('add and update take the newest commit of a branch that is old enough', async () => {
    const upstream = new Upstream(new Sandbox(WEEK))
    const [, second, third] = [50, 40, 4, 1].map((days) => upstream.commit({ day: day(days) }))
    const app = upstream.app()
    expect((await app.json('add github:o/p')).dependencies[0]).toMatchObject({
      hash: second.hash,
      spec: 'github:o/p#main',
    })
    expect((await app.json('update')).updated).toEqual([])
    await app.ok('update', { ZPM_MINIMUM_RELEASE_AGE: '3' })
    expect(app.tree()).toEqual([third.hash])
  })

  test('a young repository is refused, unless its branch is named', async () => {
    const upstream = new Upstream(new Sandbox(WEEK))
    upstream.commit({ tag: 'v1.0.0', day: day(1) })
    await upstream.app().fails('add github:o/p', 'VERSION_NOT_FOUND')
    expect((await upstream.app().ok('add github:o/p#main')).stderr).toContain('minimum_release_age is 7')
  })
})
