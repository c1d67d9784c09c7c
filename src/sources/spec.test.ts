import { expect, test } from 'vitest'
import { parseSpec, readSpec } from './spec.js'

test.each([
  ['clap', { kind: 'registry', name: 'clap' }],
  ['@acme/log@^1.2', { kind: 'registry', name: '@acme/log', range: '^1.2' }],
  [
    'github:o/r.zig@^0.11',
    { kind: 'git', source: 'github:o/r.zig', repository: 'https://github.com/o/r.zig', range: '^0.11' },
  ],
  ['gitlab:g/sub/r#feature/x', { kind: 'git', repository: 'https://gitlab.com/g/sub/r', ref: 'feature/x' }],
  ['git+ssh://git@host/r.git', { kind: 'git', repository: 'ssh://git@host/r.git', range: undefined }],
  ['git+ssh://git@host/r.git@>=1 <3', { repository: 'ssh://git@host/r.git', range: '>=1 <3' }],
  ['git+https://host/r?ref=v1#abc', { repository: 'https://host/r', ref: 'abc' }],
  ['https://host/r.git#v1', { kind: 'git', repository: 'https://host/r.git', ref: 'v1' }],
  ['https://host/p@1.tar.gz', { kind: 'url' }],
  ['https://github.com/o/r/', { kind: 'git', source: 'github:o/r' }],
  ['p.tar.gz', { kind: 'path' }],
  ['../p', { kind: 'path' }],
  ['C:\\p', { kind: 'path' }],
])('reads %s', (text, spec) => {
  expect(parseSpec(text)).toMatchObject(spec)
})

test.each([
  '',
  'a@',
  'a b',
  'ftp://host/x',
  'github:o',
  'github:o/../r',
  'github:o/r@1#x',
  'git+ext::sh',
  'git+ssh://-oProxyCommand=x/r',
  'git@-oProxyCommand:r',
  'git://host/r',
  'https://github.com/o/r/compare/a...b',
])('refuses %j', (text) => {
  expect(() => parseSpec(text)).toThrow(expect.objectContaining({ code: 'SPEC_INVALID' }))
})

const COMMIT = 'a'.repeat(40)

test.each([
  ['git+https://host/o/r?ref=v1.0.0+2', { source: 'git+https://host/o/r', ref: 'v1.0.0+2', ignored: [] }],
  [`git+https://host/o/r?ref=v1#${COMMIT}`, { ref: COMMIT, via: 'v1', ignored: [] }],
  ['git+https://host/o/r?path=lib#main', { ref: 'main', ignored: ['?path=lib'] }],
  ['https://github.com/o/r#v1', { source: 'github:o/r', ref: 'v1' }],
  ['https://github.com/o/r@^1', { source: 'github:o/r', range: '^1' }],
  [
    'https://www.github.com/o/r?tab=readme-ov-file#install',
    { ref: undefined, ignored: ['?tab=readme-ov-file', '#install'] },
  ],
  ['https://github.com/o/r/issues/3', { source: 'github:o/r', ref: undefined, ignored: ['/issues/3'] }],
  ['https://github.com/o/r/tags', { source: 'github:o/r', ref: undefined }],
  ['https://github.com/o/r/releases/latest', { source: 'github:o/r', ref: undefined }],
  ['https://github.com/o/r/releases/tag/v1%2B2', { ref: 'v1+2', page: { isTag: true } }],
  ['https://github.com/o/r/commit/8d97efa#diff-1', { ref: '8d97efa', ignored: ['#diff-1'] }],
  ['https://github.com/o/r/pull/7/files', { ref: 'refs/pull/7/head' }],
  ['https://github.com/o/r/pull/7/commits/8d97efa', { ref: '8d97efa' }],
  ['https://codeberg.org/o/r/src/branch/a/b', { source: 'codeberg:o/r', ref: 'a/b' }],
  ['https://codeberg.org/o/r/pulls/7', { ref: 'refs/pull/7/head' }],
  ['https://gitlab.com/g/sub/r', { source: 'gitlab:g/sub/r' }],
  ['https://gitlab.com/g/sub/r/-/tree/v1?ref_type=tags', { source: 'gitlab:g/sub/r', ref: 'v1', ignored: [] }],
  ['https://gitlab.com/g/r/-/merge_requests/7/diffs', { ref: 'refs/merge-requests/7/head' }],
  ['https://git.example/g/r/-/tags/v1', { source: 'git+https://git.example/g/r', ref: 'v1' }],
  ['git@host:o/r.git#v1', { source: 'git+ssh://git@host/o/r.git', ref: 'v1' }],
  ['me@host:r.git', { repository: 'ssh://me@host/~/r.git' }],
  ['ssh://git@host:2222/o/r', { repository: 'ssh://git@host:2222/o/r' }],
  ['github.com/o/r', { source: 'github:o/r' }],
  ['o/r@feature/x', { source: 'github:o/r', range: 'feature/x' }],
  [' "https://github.com/o/r" ', { source: 'github:o/r' }],
  ['clap#master', { kind: 'registry', name: 'clap', ref: 'master' }],
  ['sources/missing', { kind: 'path' }],
  ['dist/p.tar.gz', { kind: 'path' }],
])('reads the pasted %s', (text, spec) => {
  expect(readSpec(text, `${import.meta.dirname}/..`)).toMatchObject(spec)
})

test.each([
  'https://github.com/o/r/archive/refs/tags/v1.tar.gz',
  'https://github.com/o/r/tarball/main',
  'https://github.com/o/r/releases/download/v1/package',
  'https://github.com/o/r/blob/main/p.tar.gz?raw=true',
  'https://codeberg.org/attachments/1234',
  'https://gitlab.com/api/v4/projects/1/repository/archive?sha=v1',
  'https://gitlab.com/g/r/-/package_files/1/download',
])('%s stays a download', (url) => {
  expect(parseSpec(url)).toEqual({ kind: 'url', url })
})
