/** A whole number from 0 up to, but not including, `bound`. */
export type Random = (bound: number) => number

export function pick<T>(random: Random, items: readonly T[]): T {
  return items[random(items.length)]
}

const WORDS = [
  ...String.raw`.{ { } ( ) [ ] , ; . = : | ! ? * & - @ # % / // /// //! \\ \ " ' @" @"" \x00 \xff \u{ \u{d800} \u{110000}
    0x 0b 1e999 0x1p-9999 -0 1_0 inf nan null true undefined 99999999999999999999999 __proto__ constructor
    const var pub fn if else while for switch struct enum union error try catch orelse return defer comptime test
    usingnamespace async asm blk: => ++ .* .? b. @import( @This() .dependencies .zpm .path .lazy
    git+ file: ssh:// https:// ../ %00 %2d %zz ?ref= &token= .git /archive/ /-/archive/ .tar.gz *** [::1]`.split(/\s+/),
  ...['\n', '\r\n', '\r', '\t', ' ', '\0', '\x1b', 'é', '\ufeff', '\u2028', '😀', '\n// zpm auto-imports\n'],
  ...['<<<<<<< a', '||||||| base', '=======', '>>>>>>> b'].map((marker) => `\n${marker}\n`),
]
const MAX_LENGTH = 60_000

/** One to four edits of a sample. Most replace whole words or lines, so that many results still parse. */
export function mutate(random: Random, samples: readonly string[]): Buffer {
  const bytesOf = (text: string): string => Buffer.from(text).toString('latin1')
  let text = bytesOf(pick(random, samples))
  for (let edits = 1 + random(1 + random(4)); edits > 0; edits--) {
    const unit = pick(random, [/[\s\S]/g, /\w+|\W/g, /\w+|\W/g, /[^\n]*\n?/g])
    const parts: string[] = text.match(unit) ?? []
    const donor: string[] = bytesOf(pick(random, samples)).match(unit) ?? []
    const [at, from] = [random(parts.length + 1), random(donor.length)]
    const word = (): string => bytesOf(pick(random, WORDS))
    const inserted = pick(random, [
      () => '',
      word,
      () => String.fromCharCode(random(256)),
      () => pick(random, donor),
      () => donor.slice(from, from + 1 + random(8)).join(''),
      () => (random(2) ? word() : parts.slice(at, at + 1 + random(6)).join('')).repeat(random(30) ? 2 : random(8000)),
    ])()
    parts.splice(at, pick(random, [0, 0, 1, 1, 1, 2, random(20), random(9) ? 1 : parts.length]), inserted)
    text = parts.join('').slice(0, MAX_LENGTH)
  }
  return Buffer.from(text, 'latin1')
}
