/** One element of either list, or one of each that belong together. */
export type Aligned<A, B> = [A | undefined, B | undefined]

/**
 * Both lists in their order, paired so that the scores add up to the most. A score of 0 pairs nothing. Between two pairs,
 * the elements of `a` come first.
 */
export function align<A, B>(a: readonly A[], b: readonly B[], score: (a: A, b: B) => number): Aligned<A, B>[] {
  const best = Array.from({ length: a.length + 1 }, () => new Uint32Array(b.length + 1))
  const from = (i: number, j: number): number => best[i]?.[j] ?? 0
  const paired = (i: number, j: number): number => {
    const points = i < a.length && j < b.length ? score(a[i] as A, b[j] as B) : 0
    return points > 0 ? points + from(i + 1, j + 1) : -1
  }
  for (let i = a.length - 1; i >= 0; i--) {
    const row = best[i] as Uint32Array
    for (let j = b.length - 1; j >= 0; j--) row[j] = Math.max(paired(i, j), from(i + 1, j), from(i, j + 1))
  }
  const aligned: Aligned<A, B>[] = []
  for (let [i, j] = [0, 0]; i < a.length || j < b.length; ) {
    if (paired(i, j) === from(i, j)) aligned.push([a[i++], b[j++]])
    else if (i < a.length && from(i + 1, j) === from(i, j)) aligned.push([a[i++], undefined])
    else aligned.push([undefined, b[j++]])
  }
  return aligned
}
