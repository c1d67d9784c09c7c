import fs from 'node:fs'
import path from 'node:path'
import { expect, test } from 'vitest'
import { COMMANDS } from '../src/cli/command-table.js'
import { SETTING_KEYS, SETTING_TABLE, variableOf } from '../src/core/setting-table.js'
import { COMMANDS_PAGE, commandsPage } from './docs-commands.mjs'

const root = path.dirname(import.meta.dirname)
const read = (file: string) => fs.readFileSync(path.resolve(root, file), 'utf8')
const captures = (text: string, pattern: RegExp) => [...text.matchAll(pattern)].map(([, first]) => first)
const filesIn = (folder: string, ending: string) =>
  (fs.readdirSync(path.join(root, folder), { recursive: true }) as string[])
    .filter((file) => file.endsWith(ending))
    .map((file) => path.join(folder, file))

/** The names in the first column of a page's tables. */
const rowsOf = (page: string) => captures(read(page), /^\| `\.?(\w+)` +\|/gm).sort()

/** The text of a type's declaration, since a type cannot be listed at run time. */
const declarationOf = (name: string, file: string) =>
  captures(read(file), new RegExp(`^export (?:type|interface) ${name} (.*?)\n\n`, 'gms'))[0]

test('the page of commands is what `node scripts/docs.mjs` writes', () => {
  expect(read(COMMANDS_PAGE)).toBe(commandsPage(COMMANDS))
})

test('the page of errors has a row for each code, and no other', () => {
  const codes = captures(declarationOf('ErrorCode', 'src/core/errors.ts'), /'(\w+)'/g)
  expect(rowsOf('docs/reference/errors.md')).toEqual(codes.sort())
})

test('the page of the manifest has a row for each field of .zpm, and no other', () => {
  const fields = captures(declarationOf('ZpmFields', 'src/project/zpm-fields.ts'), /^ {2}(\w+):/gm)
  const settings = SETTING_KEYS.filter((key) => SETTING_TABLE[key].project)
  expect(rowsOf('docs/reference/manifest.md')).toEqual([...fields, ...settings].sort())
})

test('the page of settings has a row for each, with its variable', () => {
  const rows = read('docs/reference/configuration.md').matchAll(/^\| `([a-z_]+)` +\| `(\w+)`/gm)
  expect(Object.fromEntries([...rows].map(([, key, variable]) => [key, variable]))).toEqual(
    Object.fromEntries(SETTING_KEYS.map((key) => [key, variableOf(key)])),
  )
})

const pages = ['README.md', ...filesIn('docs', '.md')]
const withoutBlocks = (page: string) => read(page).replace(/^```.*?^```$/gms, '')

/** Each relative link of a page, as a path from the repository's root with its anchor. */
function linksOf(page: string) {
  return captures(withoutBlocks(page).replace(/`[^`\n]*`/g, ''), /\]\((?!\w+:)([^)\s]+)\)/g).map((link) =>
    link.startsWith('#') ? page + link : path.join(path.dirname(page), link),
  )
}

/** GitHub's anchors for a page's headings. */
function anchorsOf(page: string) {
  return captures(withoutBlocks(page), /^#+ (.*)$/gm).map((heading) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  )
}

function resolves(link: string) {
  const [file, anchor] = link.split('#')
  return fs.existsSync(path.join(root, file)) && (anchor === undefined || anchorsOf(file).includes(anchor))
}

const broken = (file: string, links: string[]) =>
  links.filter((link) => !resolves(link)).map((link) => `${file}: ${link}`)

test('every relative link and anchor resolves', () => {
  expect(pages.flatMap((page) => broken(page, linksOf(page)))).toEqual([])
})

test('every page that the source names exists, with its anchor', () => {
  const named = (file: string) => captures(read(file), /(?<=[ (])(docs\/[\w/-]+\.md(?:#[\w-]+)?)/g)
  expect(filesIn('src', '.ts').flatMap((file) => broken(file, named(file)))).toEqual([])
})

test('the table of contents has every page', () => {
  const contents = path.join('docs', 'README.md')
  const listed = ['README.md', contents, ...linksOf(contents)]
  expect(pages.filter((page) => !listed.includes(page))).toEqual([])
})
