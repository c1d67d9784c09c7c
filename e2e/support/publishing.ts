import fs from 'node:fs'
import { pathToFileURL } from 'node:url'
import { tarGz } from './archives.js'
import { type Entry, hashOf, library, type PackageOptions } from './packages.js'
import { Sandbox } from './sandbox.js'

/** A machine whose registry is a folder, filled directly in the documented layout. */
export class RegistryBox extends Sandbox {
  constructor() {
    super()
    this.env.ZPM_REGISTRY = this.path('registry')
  }

  /** Returns the entry that a dependent would have for it, given a range. */
  release(name: string, version: string, options: PackageOptions = {}) {
    const files = library(name, { version, ...options })
    const home = `registry/${name}/${version}`
    this.write({ [`${home}/package.tar.gz`]: tarGz(files), [`${home}/release.json`]: '{"format":1}' })
    const url = pathToFileURL(this.path(home, 'package.tar.gz')).href
    return (range: string): Entry => ({ url, hash: hashOf(files), zpm: `${name}@${range}` })
  }

  moveRegistry() {
    fs.renameSync(this.path('registry'), this.path('moved'))
    this.env.ZPM_REGISTRY = this.path('moved')
  }
}

/** `name-version` of each package in a tree. */
export const versionsIn = (project: { tree(): string[] }) => project.tree().map((hash) => hash.slice(0, -45))

export const VECTOR = 'pub const V = struct { text: []const u8 };\n'
export const MAKER = 'pub fn make() @import("vec").V {\n    return .{ .text = "crossed" };\n}\n'
export const TAKER = 'pub fn take(v: @import("vec").V) []const u8 {\n    return v.text;\n}\n'
export const CROSSING = '@import("b").take(@import("a").make())'
