import { BuildScript } from '../build-script/index.js'
import { memoized } from '../core/index.js'
import { type Edge, type Graph, identityOf, type PackageNode } from './model.js'

export interface NamedEdge {
  edge: Edge
  /** The module of the edge's package that the name stands for, if it is a module's name. */
  module?: string
}

/**
 * Those of `edges` that a user may mean by `name`, by the first rule that gives any: a key, hash or package name; what a
 * build script offers as `@import(name)`; a module that the package exports.
 */
export function edgesNamed(graph: Graph, edges: readonly Edge[], name: string): NamedEdge[] {
  const scripts = new Map<string, BuildScript>()
  const scriptOf = ({ folder }: PackageNode): BuildScript =>
    memoized(scripts, folder, () => BuildScript.inFolder(folder))
  const importedFrom = ({ from, key }: Edge): string | undefined =>
    scriptOf(from)
      .imports()
      .flatMap(({ name: given, origin }) =>
        given === name && origin.kind === 'dependency' && origin.key === key ? origin.module : [],
      )[0]
  const named = edges.filter((edge) => [edge.key, edge.target.id, identityOf(graph, edge).name].includes(name))
  if (named.length > 0) return named.map((edge) => ({ edge, module: importedFrom(edge) }))
  const imported = edges.map((edge) => ({ edge, module: importedFrom(edge) })).filter(({ module }) => module)
  if (imported.length > 0) return imported
  return edges.flatMap((edge) => {
    const node = graph.nodes.get(edge.target.id)
    const modules = node ? scriptOf(node).exports().modules : []
    return modules.some((module) => module.name === name) ? { edge, module: name } : []
  })
}
