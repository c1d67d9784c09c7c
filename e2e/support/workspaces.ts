import { application, type Entry, library, manifest, type PackageOptions, printing } from './packages.js'
import { RegistryBox } from './publishing.js'
import { Folder } from './sandbox.js'

/** A program with a name of its own. */
export const program = (name: string, options: PackageOptions = {}) => ({
  ...application(options),
  'build.zig.zon': manifest(name, options),
})

export const inside = (parent: Folder, name: string) => new Folder(parent.path(name), parent.env)

/** A repository with a library that needs `vec`, and a program that needs both. `vec` 1.0.0 is in the registry. */
export function monorepo(rootFields = '.workspace = .{ "libs/*", "apps/*" }') {
  const box = new RegistryBox()
  const vec = box.release('vec', '1.0.0')
  const root = box.folder(
    'repo',
    rootFields ? { 'build.zig.zon': manifest('repo', { fields: `.zpm = .{ ${rootFields} }` }) } : {},
  )
  const source = 'pub const vec = @import("vec");\n'
  const lib = inside(root, 'libs/core').write(library('core', { dependencies: { vec: vec('^1.0') }, source }))
  const dependencies: Record<string, Entry> = { core: { path: '../../libs/core' }, vec: vec('^1.0') }
  const main = printing('@import("core").vec.version ++ " " ++ @import("vec").version')
  const app = inside(root, 'apps/cli').write(program('cli', { dependencies, source: main }))
  return { box, root, lib, app, vec }
}

/** `name-version` of each hash in a project's manifest. */
export const pinsOf = (project: Folder) =>
  [...project.read('build.zig.zon').matchAll(/\.hash = "(.*)"/g)].map(([, hash]) => hash.slice(0, -45))
