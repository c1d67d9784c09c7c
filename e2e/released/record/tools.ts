import { Sandbox } from '../../support/index.js'
import { FIXED_GIT_DATES } from '../hosts.js'
import { outputOf } from '../machine.js'
import { ROOT } from '../releases.js'
import { BIN_FOLDER, moveTool, TOOL_REPOSITORY, toolSource } from '../tool.js'
import { archiveOf, withoutRoot } from './archive.js'

/** Has the build under test install a tool, with a range and an option that an upgrade must keep. */
export async function recordTools() {
  const box = new Sandbox(FIXED_GIT_DATES)
  box.folder(TOOL_REPOSITORY).commit(toolSource('1.0.0'), 'v1.0.0')
  await box.ok('tool install github:acme/hi@^1 -Dword=chosen')
  const readings = { list: await box.json('tool list'), output: await outputOf(box, `${BIN_FOLDER}/hi`) }
  moveTool(box, box.root, ROOT)
  return { archive: archiveOf(box, ['home/.local']), readings: withoutRoot(box, readings) }
}
