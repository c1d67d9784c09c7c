import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { mockForge } from '../support/forge.js'
import { repositoryRoot, Upstream } from '../support/index.js'

/** The rows of the manual's table, each as its cells joined by bars. */
function documentedRows() {
  const page = fs.readFileSync(path.join(repositoryRoot, 'docs/reference/network.md'), 'utf8')
  const lines = (/^## Requests$(.*?)^## /ms.exec(page)?.[1] ?? '').split('\n')
  return lines.filter((line) => line.startsWith('| `')).map((line) => line.replace(/^\| | *\|$|`| +(?= \|)/g, ''))
}

test('each command makes the requests that the manual gives', async () => {
  const { box, log } = await mockForge()
  const [p, q] = ['p', 'q'].map((name) => new Upstream(box, name))
  for (const upstream of [p, q]) upstream.commit({ tag: 'v1.0.0' })
  const app = p.app()
  const rows: string[] = []
  /** Counts what the repository `p` is asked. */
  const measure = async (command: string, when: string) => {
    log.length = 0
    await app.ok(command)
    const count = (wanted: string) => log.filter(({ repository, kind }) => repository === 'p' && kind === wanted).length
    expect(count('discovery') + count('archive') + count('api'), command).toBe(count('listing'))
    rows.push([command.split(' ')[0], when, ...['listing', 'commit', 'history'].map(count)].join(' | '))
  }

  await measure('add github:o/p', 'The package that is added')
  await measure('add github:o/q', 'Another dependency, which need not move')
  for (const command of ['ci', 'install']) {
    box.goCold(app)
    await measure(command, 'The cache is empty')
    app.remove('zig-pkg')
    await measure(command, 'The cache has the package')
  }
  for (const command of ['outdated', 'update']) await measure(command, 'Nothing is newer')
  for (const upstream of [p, q]) upstream.commit({ version: '1.1.0', tag: 'v1.1.0' })
  await measure('update q', 'Another dependency than the one it names')
  await measure('outdated', 'A release is newer')
  p.commit({ version: '1.2.0', tag: 'v1.2.0' })
  await measure('update', 'A release is newer')
  await measure('remove q', 'Another dependency')
  expect(rows.sort()).toEqual(documentedRows().sort())
})
