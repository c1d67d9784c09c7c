import { expect, test } from 'vitest'
import { withoutFetchLine } from './fetch-line.js'

const ADDRESS = 'git+https://host/r#v1'

test.each([
  [
    ['zig', 'fetch', '--save', ADDRESS],
    ['--save', ADDRESS],
  ],
  [
    ['fetch', '--save-exact=r', ADDRESS],
    ['--save-exact', '--as=r', ADDRESS],
  ],
  [[`$ zig fetch --save=r \\\n  "${ADDRESS}"`], ['--save', '--as=r', ADDRESS]],
  [
    ['zig', 'fetch', ADDRESS, '--save'],
    [ADDRESS, '--save'],
  ],
  [
    ['fetch', '--save'],
    ['fetch', '--save'],
  ],
  [['a@>=1 <2'], ['a@>=1 <2']],
])('reads %j', (argv, expected) => {
  expect(withoutFetchLine(argv)).toEqual(expected)
})
