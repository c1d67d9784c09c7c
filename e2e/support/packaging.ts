import { tar, tarGz, zip } from './archives.js'
import { gitBackend } from './git-http.js'
import { application, hashOf, library, printing } from './packages.js'
import { constants, mend } from './patches.js'
import { Sandbox } from './sandbox.js'
import { serve } from './server.js'

/** What the program of `packagedProject` prints under `-Dlazy`. */
export const PACKAGED_OUTPUT = 'mended 1.1.0 inner 3.0.0\n'

/** Would run a program, or read a variable, if any format took it for code. */
export const HOSTILE = `\${builtins.abort "x"} $(exit 1) '' " \\ \`exit 1\``

/**
 * A project with one of each: a patched package, one from git whose dependency is overridden and which has a `.path`
 * dependency, a lazy one in a zip, and a nameless one with no top folder.
 */
export async function packagedProject() {
  const [box, server] = [new Sandbox(), await serve()]
  server.routes.set('*', gitBackend(box.folder('served')))
  const kept = { [`src/${HOSTILE.replace('\\', '')}é.sh`]: '#!/bin/sh\n' }
  const vecFiles = library('vec', {
    source: constants(),
    paths: ['build.zig', 'build.zig.zon', 'src', 'absent'],
    files: kept,
  })
  const vec = { url: server.put('/vec.tar.gz', tarGz({ ...vecFiles, 'docs/left-out': '' })), hash: hashOf(vecFiles) }
  const [log, newer] = ['1.0.0', '1.1.0'].map((version) => server.host(library('log', { version })))
  const inner = Object.entries(library('inner', { version: '0.0.1', source: 'pub const name = "inner";\n' }))
  const repoFiles = library('repo', {
    dependencies: { log, inner: { path: 'libs/inner' } },
    source: 'pub const text = @import("log").version ++ " " ++ @import("inner").name;\n',
    files: {
      '.gitattributes': '*.txt text eol=crlf\n',
      'a.txt': 'a\n',
      ...Object.fromEntries(inner.map(([name, text]) => [`libs/inner/${name}`, text])),
    },
  })
  const commit = box.folder('served/repo').commit(repoFiles, 'v1')
  const repo = { url: `git+${server.url}/repo#v1`, hash: hashOf(repoFiles) }
  const extraFiles = library('extra', { version: '3.0.0' })
  const extra = { url: server.put('/extra', zip(extraFiles)), hash: hashOf(extraFiles), lazy: true }
  const dataFiles = { 'a/one': '1', 'b/two': '2' }
  const dataArchive = tar(Object.entries(dataFiles).map(([path, content]) => ({ path, content })))
  const data = { url: `${server.put('/data.tar', dataArchive)}?v=\${x}`, hash: hashOf(dataFiles) }
  const source = printing('@import("vec").c0 ++ " " ++ @import("repo").text ++ " " ++ @import("extra").version')
  const fields = `.zpm = .{ .overrides = .{ .log = "${newer.url}" } }`
  const app = box.folder('app', {
    ...application({ dependencies: { vec, repo, extra, data }, fields }),
    'build.zig': application({ dependencies: { vec, repo, extra } })['build.zig'],
    'src/main.zig': source,
  })
  await mend(app, vec)
  await app.write({ [`zig-pkg/${vec.hash}/NOTE`]: `${HOSTILE}\r\n` }).ok('patch vec')
  return { box, server, app, commit, packages: { data, extra, log: newer, repo, vec } }
}
