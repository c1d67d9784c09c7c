import fs from 'node:fs'
import path from 'node:path'
import { ifPresent, type Limits, ZpmError } from '../../core/index.js'
import { checkSubjectOf, edgesInOrder, type Graph, labelOfNode } from '../../graph/index.js'
import { MANIFEST_FILE, type Manifest } from '../../manifest/index.js'
import { hasBuildScript, minimumOf } from '../../project/index.js'
import { compareVersions } from '../../resolver/index.js'
import { manifestOfFolder } from '../../sources/index.js'
import type { CheckSubject, Minimum } from '../../toolchain/index.js'

/** The project as the search for a compiler sees it. */
export interface Survey {
  highest: Minimum | undefined
  subject: CheckSubject
  /** The user's own manifests and patches. They name the fetched ones by hash, so while these stay the same the survey does too. */
  manifests: string[]
}

/** Lazy packages do not count: which of them are in the graph depends on the machine. */
export function surveyGraph(graph: Graph): Survey {
  const reached = edgesInOrder(graph, 'eager').flatMap(({ target, lazy }) =>
    lazy ? [] : (graph.nodes.get(target.id) ?? []),
  )
  const nodes = [...new Set([...graph.roots, ...reached])]
  const minimums = nodes.flatMap((node) => {
    const version = minimumOf(node.manifest)
    return version === undefined ? [] : { version, owner: labelOfNode(node) }
  })
  // The root of a workspace may have nothing to build.
  const checked = graph.roots.find(({ folder }) => hasBuildScript(folder)) ?? graph.root
  return {
    highest: minimums.sort((a, b) => compareVersions(b.version, a.version))[0],
    subject: checkSubjectOf(graph, checked),
    manifests: nodes.flatMap(({ folder, fetched }) =>
      fetched ? (fetched.patched?.patch.path ?? []) : path.join(folder, MANIFEST_FILE),
    ),
  }
}

/** For a project that has only a `build.zig`. */
export function surveyFolder(folder: string): Survey {
  const subject = { folder, hash: undefined, label: 'your project', dependencies: new Map() }
  return { highest: undefined, subject, manifests: [path.join(folder, MANIFEST_FILE)] }
}

function readableManifest(folder: string, limits: Limits): Manifest | undefined {
  try {
    return manifestOfFolder(folder, limits)
  } catch (error) {
    if (error instanceof ZpmError) return undefined
    throw error
  }
}

/** The highest minimum of the project and its path dependencies, which is known even if the graph cannot be read. */
export function highestAmongFolders(root: string, limits: Limits): string | undefined {
  const folders = new Set([root])
  const minimums: string[] = []
  for (const folder of folders) {
    const manifest = readableManifest(folder, limits)
    const minimum = minimumOf(manifest)
    if (minimum !== undefined) minimums.push(minimum)
    for (const entry of manifest?.dependencies.values() ?? []) {
      const below = entry.path && ifPresent(() => fs.realpathSync(path.resolve(folder, entry.path as string)))
      if (below) folders.add(below)
    }
  }
  return minimums.sort(compareVersions).at(-1)
}
