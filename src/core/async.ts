/** Returns the value under `key`, making it on first use. */
export function memoized<K, V>(
  cache: Pick<Map<K, V>, 'has' | 'get'> & { set(key: K, value: V): unknown },
  key: K,
  make: () => V,
): V {
  if (!cache.has(key)) cache.set(key, make())
  return cache.get(key) as V
}

export type Limiter = <T>(task: () => Promise<T>) => Promise<T>

/** Runs at most `slots` tasks at once, in the order that they came. */
export function limiter(slots: number): Limiter {
  const waiting: (() => void)[] = []
  let free = Math.max(1, slots)
  return async (task) => {
    if (free > 0) free--
    else await new Promise<void>((resolve) => waiting.push(resolve))
    try {
      return await task()
    } finally {
      const next = waiting.shift()
      if (next) next()
      else free++
    }
  }
}
