/** Insertions, deletions, substitutions and swaps of neighbours. */
export function editDistance(a: string, b: string): number {
  const rows: number[][] = []
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Number.POSITIVE_INFINITY
  for (let i = 0; i <= a.length; i++) {
    const row: number[] = []
    rows.push(row)
    for (let j = 0; j <= b.length; j++) {
      const isSwap = i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      const steps = [at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1])]
      row.push(i * j === 0 ? i + j : Math.min(...steps, ...(isSwap ? [at(i - 2, j - 2) + 1] : [])))
    }
  }
  return at(a.length, b.length)
}

/** The choice that `word` is most likely a typo of. */
export function nearest(word: string, choices: readonly string[]): string | undefined {
  const allowed = word.length > 4 ? 2 : 1
  const close = choices.filter((choice) => Math.abs(choice.length - word.length) <= allowed)
  const ranked = close.map((choice) => ({ choice, distance: editDistance(word.toLowerCase(), choice.toLowerCase()) }))
  return ranked.filter(({ distance }) => distance <= allowed).sort((a, b) => a.distance - b.distance)[0]?.choice
}
