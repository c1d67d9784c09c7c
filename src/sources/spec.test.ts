import { expect, test } from 'vitest'
import { parseSpec } from './spec.js'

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
  'git@host:r',
])('refuses %j', (text) => {
  expect(() => parseSpec(text)).toThrow(expect.objectContaining({ code: 'SPEC_INVALID' }))
})
