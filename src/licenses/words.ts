/** Spellings that SPDX's matching guidelines treat as one word. */
const SAME_WORDS = new Map(
  Object.entries({
    licence: 'license',
    licences: 'licenses',
    licenced: 'licensed',
    https: 'http',
    acknowledgement: 'acknowledgment',
    authorised: 'authorized',
    merchantibility: 'merchantability',
    owner: 'holder',
    owners: 'holder',
    holders: 'holder',
    authors: 'author',
  }),
)

const BULLET = /^[\s*#>/;-]*(\(?(\d+(\.\d+)*|[a-z]|[ivx]+)[.)]\s+)?/

/** A line that says who holds the copyright. One that only starts with the word, in the middle of a sentence, does not. */
const COPYRIGHT_LINE = /^.{0,40}?(copyright\s*:?\s*(\(c\)|©|&copy;|\d{4}|[<[{])|(©|\(c\)) *\d{4})|^[\s*#]*©/i
const NAMES_HOLDER = /^[\s*#]*Copyright:? +[A-Z(]/

/** The postal address of the Free Software Foundation, which has changed over the years. */
const ADDRESS = /(51 Franklin|59 Temple|675 Mass)[\s\S]{0,70}?USA/g
/** The last paragraph of the GPL 2, after its terms, which the list's copy lacks. */
const GPL_2_ADVICE =
  /This General Public License does not permit incorporating[\s\S]{250,310}?instead\s+of\s+this\s+License\./
/** A line of names or addresses, as under a letter. */
const SIGNATURE = /^(\s*(\p{Lu}\p{Ll}[\p{L}.-]*|\S+@\S+)(\s+|$))*$/u

/** Words that have no place in a title or a name, and that any added term is likely to have. */
export const LEGAL_WORD =
  /^(not|no|non|only|except|unless|provided|shall|must|may|cannot|if|condition|exception|clause|commercial|noncommercial|prohibit|forbid|restrict|proprietary|confidential|evaluation|dual|either|option|portions?|parts?|third|gpl|lgpl|agpl|however|additional|permission|use)(s|ed|ion|ions|ly)?$/

function wordsInLine(line: string): string[] {
  const plain = line.toLowerCase().replace(BULLET, '').replaceAll('&', ' and ')
  return (plain.match(/[\p{L}\p{N}]+/gu) ?? []).map((word) => SAME_WORDS.get(word) ?? word)
}

/** The words of a licence, without what does not count: case, punctuation, list numbers, copyright lines and signatures. */
export function wordsOf(text: string): string[] {
  const lines = text
    .replace(/all\s+rights\s+reserved/gi, '')
    .replace(ADDRESS, '')
    .replace(GPL_2_ADVICE, '')
    .split(/\r\n?|\n/)
  const end = lines.findLastIndex((line) => line.length > 200 || /\.\s*$/.test(line) || !SIGNATURE.test(line))
  return lines.flatMap((line, at) => {
    const words = wordsInLine(line)
    const isNames = (at > end || COPYRIGHT_LINE.test(line) || NAMES_HOLDER.test(line)) && words.length <= 30
    return isNames && !words.some((word) => LEGAL_WORD.test(word)) ? [] : words
  })
}
