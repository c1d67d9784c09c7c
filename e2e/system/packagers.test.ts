import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { expect, test } from 'vitest'
import {
  application,
  type Folder,
  hashOf,
  library,
  outcomeOf,
  printing,
  repositoryRoot,
  Sandbox,
  tarGz,
} from '../support/index.js'
import { HOSTILE, PACKAGED_OUTPUT, packagedProject } from '../support/packaging.js'

/** nixpkgs cannot be built without a substituter. These stand in for its parts that the expression takes, with this machine's tools. */
const CALLER = `import ./deps.nix {
  lib = {
    concatStrings = builtins.concatStringsSep "";
    optionalString = condition: text: if condition then text else "";
    strings.sanitizeDerivationName = name: name;
    fetchers.proxyImpureEnvVars = [ ];
  };
  runCommand = name: attributes: script: derivation (attributes // {
    inherit name script;
    system = builtins.currentSystem;
    PATH = "/usr/bin:/bin";
    builder = "/bin/bash";
    args = [ "-c" "set -euo pipefail; . $scriptPath" ];
    passAsFile = [ "script" ];
  });
  cacert = ""; curl = ""; gitMinimal = ""; libarchive = "";
}
`

function nixBuild(box: Sandbox, app: Folder) {
  const options = Object.entries({ substituters: '', sandbox: 'false', 'build-users-group': '' })
  const env = {
    NIX_STORE_DIR: box.path('nix/store'),
    NIX_STATE_DIR: box.path('nix/state'),
    NIX_LOG_DIR: box.path('nix/log'),
    NIX_REMOTE: '',
  }
  app.write({ 'default.nix': CALLER })
  return outcomeOf(app.spawn('nix-build', ['--no-out-link', ...options.flatMap((pair) => ['--option', ...pair])], env))
}

test('Nix builds the export, and stock Zig builds the project from the result', async () => {
  const { box, server, app, packages } = await packagedProject()
  await app.ok('export nix --output deps.nix')
  const { code, stdout, stderr } = await nixBuild(box, app)
  expect(code, stderr).toBe(0)
  const result = stdout.trim()
  await server.stop()
  app.remove('zig-pkg')
  expect((await app.zig(['build', 'run', '-Dlazy', '--system', result])).stderr).toBe(PACKAGED_OUTPUT)
  const vec = `${result}/${packages.vec.hash}`
  expect(fs.readFileSync(`${vec}/NOTE`, 'utf8')).toBe(`${HOSTILE}\r\n`)
  const modes = fs.readdirSync(`${vec}/src`).map((name) => fs.statSync(`${vec}/src/${name}`).mode & 0o100)
  expect(modes).toEqual([0o100, 0])
})

test('Nix refuses a download with other files', async () => {
  const { box, server, app } = await packagedProject()
  await app.ok('export nix --output deps.nix')
  server.put('/extra', tarGz(library('extra', { version: '6.6.6' })))
  expect((await nixBuild(box, app)).stderr).toMatch(/hash mismatch in fixed-output derivation .*extra/)
})

test("Nix takes the project's own archive and overriding folder, and a patch that is not UTF-8", async () => {
  const box = new Sandbox()
  const [log, files] = [library('log'), library('vec')]
  box.folder('app/libs/log', library('log', { version: '9.0.0' }))
  const dependencies = {
    vec: { url: 'file:vec.tgz', hash: hashOf(files) },
    log: { url: 'file:gone.tgz', hash: hashOf(log) },
  }
  const fields = '.zpm = .{ .overrides = .{ .log = "./libs/log" } }'
  const app = box.folder('app', {
    ...application({ dependencies, fields, source: printing('@import("log").version') }),
    'vec.tgz': tarGz(files),
  })
  await app.ok('install')
  await app.write({ [`zig-pkg/${dependencies.vec.hash}/old`]: Buffer.from([0xe9, 10]) }).ok('patch vec')
  await app.ok('export nix --output deps.nix')
  expect(app.read('deps.nix')).not.toContain(box.root)
  const { stdout, stderr } = await nixBuild(box, app)
  expect([...fs.readFileSync(`${stdout.trim()}/${dependencies.vec.hash}/old`)], stderr).toEqual([0xe9, 10])
  app.remove('zig-pkg')
  expect((await app.zig(['build', 'run', '--system', stdout.trim()])).stderr).toBe('9.0.0\n')
})

test("the guide's derivation gives --system to the build and to its tests", () => {
  const guide = fs.readFileSync(`${repositoryRoot}/docs/guides/packaging.md`, 'utf8')
  const expression = `let
    stdenv.mkDerivation = attributes: let all = attributes all; in { inherit (all) zigBuildFlags zigCheckFlags; };
    callPackage = file: arguments: "/packages";
    zig.hook = null;
  in ${/```nix\n(.+?)```/s.exec(guide)?.[1]}`
  const args = ['--eval', '--strict', '--json', '--store', 'dummy://', '--expr', expression]
  const flags = ['--system', '/packages']
  expect(JSON.parse(execFileSync('nix-instantiate', args, { encoding: 'utf8' }))).toEqual({
    zigBuildFlags: flags,
    zigCheckFlags: flags,
  })
})

function flatpakDownload(app: Folder) {
  const modules = [{ name: 'app', buildsystem: 'simple', sources: ['sources.json'] }]
  app.write({
    'app.json': JSON.stringify({
      id: 'org.example.App',
      runtime: 'org.example.Platform',
      sdk: 'org.example.Sdk',
      modules,
    }),
  })
  return outcomeOf(app.spawn('flatpak-builder', ['--download-only', '--allow-missing-runtimes', 'build', 'app.json']))
}

test('flatpak-builder downloads and verifies the export, whose steps give a folder that stock Zig builds from', async () => {
  const { server, app, packages } = await packagedProject()
  await app.ok('export flatpak --output sources.json')
  const { code, stderr } = await flatpakDownload(app)
  expect(code, stderr).toBe(0)
  await server.stop()
  // Its own extraction needs a sandbox and an SDK, so the steps are followed here, on what it downloaded.
  for (const source of JSON.parse(app.read('sources.json'))) {
    const cwd = app.path(source.dest)
    const run = (program: string, ...args: string[]) => execFileSync(program, args, { cwd, stdio: 'pipe' })
    const only = (folder: string) =>
      app.path('.flatpak-builder', folder, fs.readdirSync(app.path('.flatpak-builder', folder))[0])
    fs.mkdirSync(cwd, { recursive: true })
    if (source.type === 'archive')
      run('bsdtar', '-xf', only(`downloads/${source.sha256}`), `--strip-components=${source['strip-components']}`)
    else if (source.type === 'git') {
      expect(source).toMatchObject({ 'disable-submodules': true, 'disable-lfs': true })
      run('cp', '-al', only('git'), '.git')
      run('git', 'config', '--bool', 'core.bare', 'false')
      run('git', 'checkout', source.commit)
    } else if (source.type === 'inline') fs.writeFileSync(`${cwd}/${source['dest-filename']}`, source.contents)
    else for (const command of source.commands) run('sh', '-c', command)
  }
  // Its .gitattributes asks for CRLF.
  expect(app.read(`zig-packages/${packages.repo.hash}/a.txt`)).toBe('a\n')
  expect(fs.readdirSync(app.path('zig-packages', packages.repo.hash))).not.toContain('.git')
  app.remove('zig-pkg')
  expect((await app.zig('build run -Dlazy --system zig-packages')).stderr).toBe(PACKAGED_OUTPUT)
})

test('flatpak-builder refuses other bytes', async () => {
  const { server, app } = await packagedProject()
  await app.ok('export flatpak --output sources.json')
  server.put('/extra', 'other')
  expect((await flatpakDownload(app)).stderr).toContain('Wrong sha256 checksum')
})

test("SPDX's own validator accepts the SBOM", async () => {
  const { box, app } = await packagedProject()
  // The validator takes no URL whose host is a number.
  app.write({ 'app.spdx.json': (await app.ok('export spdx')).stdout.replaceAll('127.0.0.1', 'example.com') })
  execFileSync('python3', ['-m', 'pip', 'install', '--quiet', '--target', box.path('python'), 'spdx-tools'], {
    stdio: 'pipe',
  })
  const validate = () =>
    outcomeOf(
      app.spawn('python3', ['-m', 'spdx_tools.spdx.clitools.pyspdxtools', '-i', 'app.spdx.json'], {
        ...process.env,
        PYTHONPATH: box.path('python'),
      }),
    )
  expect(await validate()).toMatchObject({ code: 0 })
  app.edit('app.spdx.json', '"relatedSpdxElement": "SPDXRef-', '"relatedSpdxElement": "SPDXRef-absent')
  expect(await validate()).toMatchObject({ code: 1 })
})
