import { expect, test } from 'vitest'
import { parseOrigin } from '../sources/index.js'
import { provenanceOf } from './commits.js'

const ID = '0123456789'.repeat(4)
const read = (...urls: string[]) => provenanceOf({ origins: urls.map((url) => parseOrigin(url, { base: '/' })) })

test.for([
  [`https://bitbucket.org/o/p/get/${ID}.zip`, 'https://bitbucket.org/o/p'],
  [`https://github.com/o/p/tarball/${ID}`, 'https://github.com/o/p'],
  [`https://github.com/o/p/archive/${ID}/p.tar.gz`, 'https://github.com/o/p'],
  [`https://api.github.com/repos/o/p/tarball/${ID}`, 'https://github.com/o/p'],
  [`https://git.example/a/b/+archive/${ID}.tar.gz`, 'https://git.example/a/b'],
  [`https://git.example/p.git/snapshot/p-${ID}.tar.xz`, 'https://git.example/p.git'],
  [`https://me:secret@git.example/archive.tar.gz?sha=${ID}`, 'https://git.example/archive.tar.gz'],
])('%s holds a commit', ([url = '', repository]) => {
  expect(read(url)).toMatchObject({ repository, commit: ID })
})

test.for([
  `https://files.example/p-1220${ID}${ID.slice(16)}.tar.gz`,
  `https://files.example/${ID}/p.tar.gz`,
  `https://files.example/p.tar.gz?token=${ID}`,
  `https://${ID}@files.example/p.tar.gz`,
])('%s holds a hash or a token, and no commit', (url) => {
  expect(read(url)).toBeUndefined()
})

test('of two URLs, the one with a commit counts', () => {
  expect(read('https://github.com/o/p/archive/main.zip', `git+https://github.com/o/p#${ID}`)?.commit).toBe(ID)
})
