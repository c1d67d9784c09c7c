type Region = 'shared' | 'ours' | 'base' | 'theirs'

/** Git's `conflict-marker-size` can lengthen a marker. No line of Zig or ZON starts like one. */
const CONFLICT_MARKER = /^(<{7,}|\|{7,}|={7,}|>{7,})(?=\s|$)/
const NEXT: Record<Region, Record<string, Region>> = {
  shared: { '<': 'ours' },
  ours: { '|': 'base', '=': 'theirs' },
  base: { '=': 'theirs' },
  theirs: { '>': 'shared' },
}

/** A file as each side had it, with whatever git merged by itself. */
export interface Sides {
  ours: Buffer
  theirs: Buffer
  /** Set if every conflict shows its base, as in the styles diff3 and zdiff3. */
  base: Buffer | undefined
}

/** Undefined for a file with no conflict. `refuse` makes the error for markers that git would not have written. */
export function splitSides(source: Buffer, refuse: (problem: string) => Error): Sides | undefined {
  if (!source.includes('<<<<<<<')) return undefined
  const sides = { ours: '', base: '', theirs: '' }
  let region: Region = 'shared'
  let width: number | undefined
  let showsBase = true
  for (const line of source.toString('latin1').split(/(?<=\n)/)) {
    const marker = CONFLICT_MARKER.exec(line)?.[1]
    width ??= marker?.length
    // Where there are several merge bases, the base holds their own conflict, with longer markers.
    if (marker !== undefined && marker.length === width) {
      const next: Region | undefined = NEXT[region][marker.charAt(0)]
      if (next === undefined) throw refuse('its markers are out of order')
      if (region === 'ours' && next === 'theirs') showsBase = false
      region = next
      continue
    }
    for (const side of ['ours', 'base', 'theirs'] as const)
      if (region === 'shared' || region === side) sides[side] += line
  }
  if (region !== 'shared') throw refuse('its last conflict has no end')
  if (width === undefined) return undefined
  const bytes = (text: string): Buffer => Buffer.from(text, 'latin1')
  return { ours: bytes(sides.ours), theirs: bytes(sides.theirs), base: showsBase ? bytes(sides.base) : undefined }
}
