import fs from 'node:fs'
import { describe, expect, test } from 'vitest'
import { machineFrom, outputOf } from './machine.js'
import { ROOT, recordedReleases } from './releases.js'
import { BIN_FOLDER, moveTool, TOOL_HOME, TOOL_REPOSITORY, toolSource } from './tool.js'

const releases = recordedReleases().filter(({ readings }) => readings.tools)

describe.each(releases)('the tool that $version installed', ({ tools, readings }) => {
  async function open() {
    const machine = await machineFrom(tools, readings.tools)
    moveTool(machine.box, ROOT, machine.box.root)
    return machine
  }

  test('is listed, and still runs', async () => {
    const { box, expected } = await open()
    expect(await box.json('tool list')).toMatchObject(expected.list)
    expect(await outputOf(box, `${BIN_FOLDER}/hi`)).toBe(expected.output)
  })

  test('is upgraded within its range, with its options, and its old files go', async () => {
    const { box } = await open()
    const oldBuild = JSON.parse(box.read(`${TOOL_HOME}/tool.json`)).build
    for (const version of ['1.1.0', '2.0.0']) box.folder(TOOL_REPOSITORY).commit(toolSource(version), `v${version}`)
    await box.ok('tool upgrade')
    for (const name of ['hi', 'ho']) expect(await outputOf(box, `${BIN_FOLDER}/${name}`)).toBe('1.1.0 chosen\n')
    expect(box.has(`${TOOL_HOME}/${oldBuild}`)).toBe(false)
  })

  test('is uninstalled with its links', async () => {
    const { box } = await open()
    await box.ok('tool uninstall hi')
    expect([fs.readdirSync(box.path(BIN_FOLDER)), box.has(TOOL_HOME)]).toEqual([[], false])
  })
})
