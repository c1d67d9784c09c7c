import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { filesOf, machineFrom, outputOf } from '../released/machine.js'
import { BUILDS, recordedReleases } from '../released/releases.js'

const releases = recordedReleases().filter(({ readings }) => readings.projects)

describe.each(releases)('the projects that $version stored', ({ projects, readings }) => {
  async function open(name: string) {
    const { box, server, expected } = await machineFrom(projects, readings.projects[name])
    // As for a user: choosing a compiler for a project with no pin may involve the check.
    box.env.ZPM_CHECK = undefined
    const project = box.folder(name)
    return { box, server, project, expected, files: filesOf(project) }
  }

  describe.each(Object.entries(BUILDS))('%s', (name, { flags, executable }) => {
    test('a fresh checkout builds unchanged under ci and build --locked', async () => {
      const { project, expected, files } = await open(name)
      const manifests = Object.keys(files).filter((file) => file.endsWith('build.zig.zon'))
      project.remove(...manifests.map((file) => file.replace('build.zig.zon', 'zig-pkg')))
      await project.ok('ci')
      expect(filesOf(project)).toEqual(files)
      await project.ok(['build', '--locked', ...flags])
      expect(await outputOf(project, executable)).toBe(expected.output)
      expect(filesOf(project)).toEqual(files)
    })

    test('the laid-out tree alone serves an offline ci', async () => {
      const { box, project, expected, files } = await open(name)
      box.remove('cache')
      expect(await project.json('ci --offline')).toMatchObject({ removed: [], restored: [] })
      expect(await project.json('verify --offline')).toMatchObject(expected.verify)
      expect(filesOf(project)).toEqual(files)
    })

    test('an install that may write and download does neither', async () => {
      const { project, server, files } = await open(name)
      expect(await project.json('install')).toMatchObject({ removed: [], restored: [], lockfileChanged: false })
      expect(filesOf(project)).toEqual(files)
      expect(server.paths).toEqual([])
    })

    test('the graph reads the same', async () => {
      const { project, expected } = await open(name)
      expect(await project.json('tree --offline')).toMatchObject(expected.tree)
    })
  })

  test('the workspace has the same members', async () => {
    const { project, expected } = await open('workspace')
    expect(await project.json('workspace list')).toMatchObject(expected.members)
  })

  test('the patch takes a further edit, and keeps the earlier ones', async () => {
    const { project } = await open('patched')
    const vec = `zig-pkg/${project.tree().find((hash) => hash.startsWith('vec-'))}`
    await project.write({ [`${vec}/src/later.zig`]: '// Later\n' }).ok('patch vec')
    project.remove('zig-pkg')
    await project.ok('ci --offline')
    expect(project.read(`${vec}/src/root.zig`)).toContain('-mended')
    expect(fs.readdirSync(project.path(vec, 'src')).sort()).toEqual(['later.zig', 'new.zig', 'root.zig'])
  })

  test('vendor finds its folder complete', async () => {
    const { project, files } = await open('vendored')
    expect(await project.json('vendor vendor --offline')).toMatchObject({ written: [], removed: [], kept: [] })
    expect(filesOf(project)).toEqual(files)
  })

  test('vendor knows what it wrote, and removes that once it is not needed', async () => {
    const { project } = await open('vendored')
    const geo = project.tree().find((hash) => hash.startsWith('geo-'))
    await project.ok('remove geo')
    expect(await project.json('vendor vendor --offline')).toMatchObject({ written: [], removed: [geo], kept: [] })
  })
})
