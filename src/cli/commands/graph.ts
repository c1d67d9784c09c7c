import { Args, Flags } from '@oclif/core'
import type { DependencyView } from '../../graph/index.js'
import { chainsTo, dependencyTree, type ModuleView, type TreeNode, type TreeView } from '../../workflows/index.js'
import { jsonFlag, memberFlags, offlineFlag, ZpmCommand } from '../command.js'
import { nameAndVersion } from '../summaries.js'

function label(view: DependencyView): string {
  const notes = [
    view.key !== view.name && `as ${view.key}`,
    view.path,
    view.overridden && 'overridden',
    view.patch && 'patched',
    view.lazy && 'lazy',
    view.duplicate && `duplicate${view.hash ? `, …${view.hash.slice(-8)}` : ''}`,
  ].filter(Boolean)
  return nameAndVersion(view) + (notes.length > 0 ? ` (${notes.join(', ')})` : '')
}

function moduleLines(modules: readonly ModuleView[] | undefined, indent: string): string[] {
  return (modules ?? []).map(({ name, rootFile }) => `${indent}module ${name}: ${rootFile ?? '(root file not known)'}`)
}

function branches(nodes: readonly TreeNode[], indent: string): string[] {
  return nodes.flatMap((node, index) => {
    const [own, below] = index === nodes.length - 1 ? ['└── ', '    '] : ['├── ', '│   ']
    return [
      `${indent}${own}${label(node)}${node.repeated ? ' (*)' : ''}`,
      ...moduleLines(node.modules, indent + below),
      ...branches(node.dependencies, indent + below),
    ]
  })
}

function treeLines(tree: TreeView): string[] {
  const title = nameAndVersion(tree) + (tree.member === undefined ? '' : ` (${tree.member})`)
  return [title, ...moduleLines(tree.modules, ''), ...branches(tree.dependencies, '')]
}

export class Tree extends ZpmCommand {
  static override summary = 'Show the dependency graph'
  static override description = '(*) marks a package whose dependencies are shown further up.'
  static override examples = ['zpm tree', 'zpm tree --modules']
  static override flags = {
    modules: Flags.boolean({ summary: 'List each named module and its root file' }),
    ...memberFlags,
    ...offlineFlag,
    ...jsonFlag,
  }

  async run(): Promise<void> {
    const { flags } = await this.parse(Tree)
    const tree = await this.within(flags, (context) => dependencyTree(context, flags))
    this.report(flags, tree, [
      ...treeLines(tree),
      ...(tree.members ?? []).flatMap((member) => ['', ...treeLines(member)]),
    ])
  }
}

export class Why extends ZpmCommand {
  static override summary = 'Show what needs a package'
  static override examples = ['zpm why zlib']
  static override args = {
    name: Args.string({ description: "A package's name, key, hash or import name", required: true }),
  }
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Why)
    const result = await this.within(flags, (context) => chainsTo(context, args.name))
    const lines = result.chains.map((chain, index) =>
      [result.members?.[index] ?? 'your project', ...chain.map(label)].join(' -> '),
    )
    this.report(flags, result, lines)
  }
}
