import { Args } from '@oclif/core'
import { chainsTo, type DependencyView, dependencyTree, type TreeNode } from '../../workflows/index.js'
import { jsonFlag, offlineFlag, ZpmCommand } from '../command.js'
import { nameAndVersion } from '../summaries.js'

function label(view: DependencyView): string {
  const notes = [
    view.key !== view.name && `as ${view.key}`,
    view.path,
    view.lazy && 'lazy',
    view.duplicate && `duplicate${view.hash ? `, …${view.hash.slice(-8)}` : ''}`,
  ].filter(Boolean)
  return nameAndVersion(view) + (notes.length > 0 ? ` (${notes.join(', ')})` : '')
}

function branches(nodes: readonly TreeNode[], indent: string): string[] {
  return nodes.flatMap((node, index) => {
    const [own, below] = index === nodes.length - 1 ? ['└── ', '    '] : ['├── ', '│   ']
    return [
      `${indent}${own}${label(node)}${node.repeated ? ' (*)' : ''}`,
      ...branches(node.dependencies, indent + below),
    ]
  })
}

export class Tree extends ZpmCommand {
  static override summary = 'Show the dependency graph'
  static override description = '(*) marks a package whose dependencies are shown further up.'
  static override examples = ['zpm tree']
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { flags } = await this.parse(Tree)
    const tree = await this.within(flags, dependencyTree)
    this.report(flags, tree, [nameAndVersion(tree), ...branches(tree.dependencies, '')])
  }
}

export class Why extends ZpmCommand {
  static override summary = 'Show what needs a package'
  static override examples = ['zpm why zlib']
  static override args = { name: Args.string({ description: "A package's name, key or hash", required: true }) }
  static override flags = { ...offlineFlag, ...jsonFlag }

  async run(): Promise<void> {
    const { args, flags } = await this.parse(Why)
    const chains = await this.within(flags, (context) => chainsTo(context, args.name))
    const lines = chains.map((chain) => ['your project', ...chain.map(label)].join(' -> '))
    this.report(flags, { chains }, lines)
  }
}
