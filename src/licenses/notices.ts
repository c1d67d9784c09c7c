import { type Messages, printable } from '../core/index.js'
import type { Licensed } from './of-package.js'

const RULE = '-'.repeat(80)

/** Keeps the layout of a text, and spells out any other control character. */
const asPlainText = (text: string): string =>
  text
    .replaceAll('\f', '\n')
    .replace(/[^\n\t]+/g, printable)
    .trimEnd()

/** The texts to ship with a binary. It warns of each package that has none. */
export function noticesFor(packages: readonly Licensed[], messages: Messages): string {
  const sections = packages.map(({ item, licenses, files }) => {
    if (!files.some(({ role }) => role === 'own'))
      messages.warn(`${item.label} has no licence file, so its notice is missing`)
    const texts = files.map(({ path, text }) => `[${path}]\n\n${asPlainText(text)}\n`)
    return [`${RULE}\n${printable(item.label)} (${licenses.join(', ')})\n${RULE}\n`, ...texts].join('\n')
  })
  return sections.join('\n')
}
