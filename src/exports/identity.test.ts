import { expect, test } from 'vitest'
import { purlOf, type Source, versionOf } from './identity.js'

const ID = 'a'.repeat(40)

test.for<[Source, string]>([
  [{ kind: 'git', url: 'https://github.com/o/p.git', ref: ID }, `pkg:github/o/p@${ID}`],
  [{ kind: 'git', url: 'ssh://git@codeberg.org/O/p.git', ref: ID }, `pkg:git/codeberg.org/O%2Fp@${ID}`],
  [{ kind: 'git', url: 'https://git.example/p', ref: 'HEAD' }, 'pkg:git/git.example/p'],
  [{ kind: 'archive', url: 'https://gitlab.com/a/b/p/-/archive/v1/p-v1.zip' }, 'pkg:git/gitlab.com/a%2Fb%2Fp@v1'],
  [
    { kind: 'archive', url: 'https://h.example/p.zip' },
    'pkg:generic/p@1.0.0?download_url=https%3A%2F%2Fh.example%2Fp.zip',
  ],
])('%j has the package URL %s', async ([source, purl]) => {
  expect(await purlOf('p', '1.0.0', source)).toBe(purl)
})

test.for([
  [undefined, 'https://github.com/o/p/archive/refs/tags/v1.3.tar.gz', '1.3'],
  [undefined, 'https://github.com/o/p/releases/download/p-8_1_0/p.tar.gz', 'p-8_1_0'],
  ['0.0.0', `git+https://github.com/o/p?ref=v1.2.3#${ID}`, '1.2.3'],
  ['2.0.0', `git+https://github.com/o/p?ref=v1.2.3#${ID}`, '2.0.0'],
  [undefined, `git+https://github.com/o/p?ref=zig-0.15#${ID}`, undefined],
  [undefined, 'https://github.com/o/p/archive/refs/heads/0.15.1.tar.gz', undefined],
  [undefined, 'https://github.com/o/p/releases/download/nightly/p.tar.gz', undefined],
])('a package with the version %s from %s is given as %s', ([declared, url, version]) => {
  expect(versionOf(declared, url)).toBe(version)
})
