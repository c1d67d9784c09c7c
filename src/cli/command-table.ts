import { Audit, Licenses } from './commands/auditing.js'
import { Build, Run, Test, Zig } from './commands/build.js'
import { CacheAdd, CacheDir, CacheInfo, CachePrune } from './commands/cache.js'
import { Check } from './commands/check.js'
import { Clean, Fmt } from './commands/chores.js'
import { Completion } from './commands/completion.js'
import { ConfigGet, ConfigList, ConfigPath, ConfigSet, ConfigUnset } from './commands/config.js'
import { Diff } from './commands/diff.js'
import { Doc } from './commands/doc.js'
import { Tree, Why } from './commands/graph.js'
import {
  ImportsAdd,
  ImportsCheck,
  ImportsFix,
  ImportsFreeze,
  ImportsList,
  ImportsRemove,
  ImportsUpgrade,
} from './commands/imports.js'
import { Hash, Info, Verify, Zon } from './commands/inspect.js'
import { Link, Unlink } from './commands/link.js'
import { Login, Logout, Whoami } from './commands/login.js'
import { Mirror } from './commands/mirror.js'
import { Export, Vendor } from './commands/packaging.js'
import { Patch } from './commands/patch.js'
import { Add, Ci, Init, Install, Remove } from './commands/project.js'
import { Pack, Publish, Search, Yank } from './commands/registry.js'
import { Release } from './commands/release.js'
import { ShimInstall, ShimUninstall } from './commands/shim.js'
import { ToolInstall, ToolList, ToolRun, ToolUninstall, ToolUpgrade } from './commands/tool.js'
import {
  Migrate,
  ToolchainInstall,
  ToolchainList,
  ToolchainPin,
  ToolchainUninstall,
  ToolchainUpgrade,
  ToolchainWhich,
} from './commands/toolchain.js'
import { Dedupe, Outdated, Update } from './commands/versions.js'
import { WorkspaceInit, WorkspaceList } from './commands/workspace.js'
import { Zls } from './commands/zls.js'

/** By oclif's id, in which a colon stands for the space between two words. */
export const COMMANDS = {
  init: Init,
  add: Add,
  remove: Remove,
  install: Install,
  ci: Ci,
  build: Build,
  run: Run,
  test: Test,
  check: Check,
  zig: Zig,
  zls: Zls,
  fmt: Fmt,
  clean: Clean,
  update: Update,
  outdated: Outdated,
  diff: Diff,
  dedupe: Dedupe,
  patch: Patch,
  link: Link,
  unlink: Unlink,
  release: Release,
  pack: Pack,
  publish: Publish,
  yank: Yank,
  search: Search,
  tree: Tree,
  why: Why,
  hash: Hash,
  info: Info,
  doc: Doc,
  zon: Zon,
  verify: Verify,
  'workspace:init': WorkspaceInit,
  'workspace:list': WorkspaceList,
  'imports:add': ImportsAdd,
  'imports:remove': ImportsRemove,
  'imports:list': ImportsList,
  'imports:fix': ImportsFix,
  'imports:check': ImportsCheck,
  'imports:upgrade': ImportsUpgrade,
  'imports:freeze': ImportsFreeze,
  mirror: Mirror,
  vendor: Vendor,
  export: Export,
  licenses: Licenses,
  audit: Audit,
  login: Login,
  logout: Logout,
  whoami: Whoami,
  'config:list': ConfigList,
  'config:get': ConfigGet,
  'config:set': ConfigSet,
  'config:unset': ConfigUnset,
  'config:path': ConfigPath,
  migrate: Migrate,
  'toolchain:list': ToolchainList,
  'toolchain:install': ToolchainInstall,
  'toolchain:uninstall': ToolchainUninstall,
  'toolchain:pin': ToolchainPin,
  'toolchain:upgrade': ToolchainUpgrade,
  'toolchain:which': ToolchainWhich,
  'shim:install': ShimInstall,
  'shim:uninstall': ShimUninstall,
  'tool:install': ToolInstall,
  'tool:run': ToolRun,
  'tool:list': ToolList,
  'tool:upgrade': ToolUpgrade,
  'tool:uninstall': ToolUninstall,
  'cache:dir': CacheDir,
  'cache:info': CacheInfo,
  'cache:prune': CachePrune,
  'cache:add': CacheAdd,
  completion: Completion,
}

export const TOPICS: Record<string, { description: string; example: string }> = {
  imports: { description: 'Use names without importing them, pinned against upgrades', example: 'zpm imports add std' },
  workspace: { description: 'Give the projects of a repository one lockfile', example: 'zpm workspace init' },
  config: { description: 'Read and change settings', example: 'zpm config set mirrors https://mirror.example.com' },
  toolchain: { description: 'Choose, pin and download compilers', example: 'zpm toolchain pin 0.15.2' },
  shim: { description: 'Give editors and scripts the zig and zls of each project', example: 'zpm shim install' },
  tool: {
    description: 'Build programs from source, and install them',
    example: 'zpm tool install github:zigtools/zls',
  },
  cache: { description: 'Inspect and prune the cache', example: 'zpm cache info' },
}
