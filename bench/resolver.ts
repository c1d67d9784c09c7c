import { type Entry, type Graph, lookupOf, need, seeded } from '../src/resolver/graph.test-support.js'
import { type Requirement, resolve } from '../src/resolver/index.js'

const PACKAGES = 1000
const VERSIONS = 50
/** Each package has ten versions of 0.9.x, then forty of 1.x. */
const OLD_LINE = 10

function versionAt(index: number): string {
  const step = index - OLD_LINE
  return step < 0 ? `0.9.${index}` : `1.${Math.floor(step / 4)}.${step % 4}`
}

/**
 * A tree reaches every package, and up to three more edges each make diamonds. Lower bounds rise with the owner's
 * version. One package in twenty caps a dependency in its newest versions, which contradicts other packages' lower
 * bounds and forces backtracking. Some newest versions are yanked or unusable.
 */
function buildGraph(): Graph {
  const random = seeded(1)
  const graph: Graph = new Map()
  for (let id = 0; id < PACKAGES; id++) {
    const children = [1, 2, 3].map((offset) => 3 * id + offset).filter((child) => child < PACKAGES)
    const shared = Array.from({ length: id < PACKAGES - 1 ? random(4) : 0 }, () => id + 1 + random(PACKAGES - id - 1))
    const targets = [...new Set([...children, ...shared])].map((target) => ({
      target,
      lag: random(16),
      spans: random(20) === 0,
    }))
    const caps = random(20) === 0
    const entries = new Map<string, Entry>()
    for (let index = 0; index < VERSIONS; index++) {
      const requirements = targets.map(({ target, lag, spans }, position): Requirement => {
        if (caps && position === 0 && index >= VERSIONS - 6) return need(`p${target} ~1.5.0`)
        const floor = index < OLD_LINE ? 0 : Math.max(OLD_LINE, index - 2 - lag)
        return need(spans ? `p${target} >=0.9.0` : `p${target} ^${versionAt(floor)}`)
      })
      const isNewest = index === VERSIONS - 1
      const unusable = isNewest && random(20) === 0 ? 'needs Zig 0.17.0' : undefined
      entries.set(versionAt(index), { requirements, yanked: isNewest && random(50) === 0, unusable })
    }
    graph.set(`p${id}`, entries)
  }
  return graph
}

/** Measures one resolution with nothing locked. Building the graph is not counted. */
export async function benchResolver(): Promise<{ packages: number; versions: number; cpuMs: number }> {
  const lookup = lookupOf(buildGraph())
  const start = process.cpuUsage()
  const outcome = await resolve([need('p0 ^1.0.0')], lookup, new Map())
  const { user, system } = process.cpuUsage(start)
  if (!outcome.ok) throw new Error(`The benchmark graph has no solution:\n${outcome.conflict.lines.join('\n')}`)
  const packages = new Set(outcome.chosen.map(({ source }) => source)).size
  if (packages !== PACKAGES) throw new Error(`The benchmark reached ${packages} of ${PACKAGES} packages`)
  return { packages, versions: VERSIONS, cpuMs: Math.round((user + system) / 1000) }
}
