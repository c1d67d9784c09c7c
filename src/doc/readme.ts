import { asUtf8, byCodeUnit, fileReader, listIfPresent, withoutBom } from '../core/index.js'

const README = /^readme(\.(md|markdown|txt|rst|adoc|org))?$/i
const LONGEST_SUMMARY = 200

/** A file of a package, with plain line ends. A link that leaves the package is not followed. */
export function textIn(folder: string, file: string): string | undefined {
  const bytes = fileReader(folder)(file)
  return bytes && withoutBom(asUtf8(bytes).toString()).replace(/\r\n?/g, '\n')
}

export function readmeIn(folder: string): string | undefined {
  const names = listIfPresent(folder).filter((name) => README.test(name))
  return names.sort(byCodeUnit).flatMap((name) => textIn(folder, name) ?? [])[0]
}

/** The first sentence of a comment or a paragraph, on one line. */
export function firstSentence(text: string): string {
  const [paragraph = ''] = text.trim().split(/\n\s*\n/, 1)
  const line = paragraph.slice(0, 4 * LONGEST_SUMMARY).replace(/\s+/g, ' ')
  const sentence = /^.*?(?<!\b(?:e\.g|i\.e|etc|vs))[.!?](?= |$)/.exec(line)?.[0] ?? line
  return sentence.length > LONGEST_SUMMARY ? `${sentence.slice(0, LONGEST_SUMMARY - 1)}…` : sentence
}

/** A README's first sentence of prose, after its title and badges. */
export function summaryOf(readme: string | undefined): string | undefined {
  const prose = readme
    ?.slice(0, 10_000)
    .replace(/^```[\s\S]*?^```|^.+\n[=-]{3,}$|^#.*|<[^<>]*>|!\[[^[\]]*\]\([^()]*\)/gm, '')
    .replace(/\[([^[\]]*)\]\([^()]*\)/g, '$1')
    .replaceAll('**', '')
    .split(/\n\s*\n/)
    .find((paragraph) => /^\s*[\p{L}`].*\s\S/u.test(paragraph))
  return prose && firstSentence(prose)
}
