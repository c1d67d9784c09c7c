import path from 'node:path'
import querystring from 'node:querystring'
import { type Messages, plural, ZpmError } from '../core/index.js'
import { type Dependency, isPackageName, locate, MANIFEST_FILE, readManifest } from '../manifest/index.js'
import { describeCollision, findCollisions, parseHash } from '../store/index.js'
import { HAS_BACKSLASH, type PackedFiles } from './packed-files.js'
import { PackedScripts, reachableFiles, sourceReferences } from './references.js'

export interface PackFindings {
  problems: string[]
  warnings: string[]
  /** Set where correcting `.paths` would not help. */
  hint?: string
}

function checkManifest(packed: PackedFiles, { problems }: PackFindings): void {
  const { name, nameIsString, fingerprint, paths } = packed.manifest
  if (nameIsString || !isPackageName(name) || fingerprint === undefined) {
    problems.push(
      `${MANIFEST_FILE} needs a name such as .my_lib and a .fingerprint; \`zpm zig build\` prints one to use`,
    )
  }
  if (paths === undefined) problems.push(`${MANIFEST_FILE} has no .paths`)
  for (const entry of paths ?? []) {
    if (packed.holds(entry)) continue
    const fault = entry.includes('\\') ? HAS_BACKSLASH : packed.exists(entry) ? 'adds no file' : 'does not exist'
    problems.push(`.paths lists ${entry}, which ${fault}`)
  }
  for (const needed of [MANIFEST_FILE, 'build.zig'])
    if (packed.exists(needed) && !packed.names.includes(needed)) problems.push(`.paths leaves out ${needed}`)
}

function checkNames({ index }: PackedFiles, { problems }: PackFindings): void {
  for (const pair of findCollisions(index.files.map((file) => file.path)))
    problems.push(describeCollision(pair, 'the package'))
}

function checkLinks(packed: PackedFiles, { problems, warnings }: PackFindings): void {
  for (const { from, to } of packed.links) {
    const target = path.posix.join(path.posix.dirname(from), to)
    const isInside = !path.posix.isAbsolute(to) && !`${target}/`.startsWith('../')
    if (isInside && packed.holds(target)) continue
    if (isInside && !packed.exists(target)) {
      // It is as dead for the author as for anyone else, so it matters only if something uses it.
      packed.markDead(from)
      warnings.push(`${from} is a link to ${to}, which does not exist`)
    } else problems.push(`${from} is a link to ${to}, which is not in the package`)
  }
}

function localPathOf({ path: folder, url, spec }: Dependency): string | undefined {
  const isFile = url?.startsWith('file:') && spec === undefined
  return folder ?? (isFile ? querystring.unescape(url?.slice('file:'.length) ?? '') : undefined)
}

/** The entries of the manifest, and of the packages inside this one that it reaches. */
function checkDependencies(packed: PackedFiles, findings: PackFindings): void {
  const { problems } = findings
  const homes = new Set(['.'])
  for (const home of homes) {
    const source = packed.read(path.posix.join(home, MANIFEST_FILE))
    for (const [key, entry] of source ? readManifest(source, MANIFEST_FILE).dependencies : []) {
      if (entry.path === undefined && entry.hash === undefined)
        problems.push(`The dependency ${key} has no .hash; run \`zpm install\``)
      const local = localPathOf(entry)
      if (local === undefined) continue
      // Windows' rule covers both a leading slash and a drive letter.
      const target = path.win32.isAbsolute(local) ? `../${local}` : path.posix.join(home, local)
      if (target === '..' || target.startsWith('../')) {
        problems.push(`The dependency ${key} is at ${local}, which leaves the package`)
        if (entry.path !== undefined)
          findings.hint ??= packed.hintForPath(key, path.resolve(packed.folder, home, local))
      } else if (!packed.holds(target))
        problems.push(`The dependency ${key} is at ${local}, which ${packed.lack(target)}`)
      else if (entry.path !== undefined) homes.add(target.replace(/\/$/, ''))
    }
  }
}

function checkModuleRoots(packed: PackedFiles, scripts: PackedScripts, { problems, warnings }: PackFindings): void {
  const { modules, certainty } = scripts.at('.').exports()
  for (const { name, rootFile } of modules) {
    if (rootFile === undefined || packed.holds(rootFile)) continue
    const list = certainty === 'known' ? problems : warnings
    list.push(`The module ${name} starts at ${rootFile}, which ${packed.lack(rootFile)}`)
  }
}

function checkReferences(packed: PackedFiles, scripts: PackedScripts, { problems, warnings }: PackFindings): void {
  const references = [...sourceReferences(packed.read, packed.names), ...scripts.references()]
  const reached = reachableFiles(scripts.roots(), references)
  for (const { file, offset, kind, name, target } of references) {
    if (packed.holds(target)) continue
    // A missing file may be generated, or be a module that build.zig supplies under that name.
    if (!packed.exists(target) && (kind !== 'imports' || scripts.maySupply(file, name))) continue
    const { line } = locate(packed.read(file) ?? Buffer.alloc(0), offset, file)
    // A path in build.zig may belong to a step that only the author runs, and Zig never opens a file that nothing imports.
    const list = kind === 'uses' || !reached.has(file) ? warnings : problems
    list.push(`${file}:${line} ${kind} ${target}, which ${packed.lack(target)}`)
  }
}

/** A warning for each folder that holds archives named by their hash, as `zpm mirror` writes them. */
function vendoredMirrors(files: readonly string[]): string[] {
  const archives = files.filter((file) => file.endsWith('.tar.gz') && parseHash(path.posix.basename(file, '.tar.gz')))
  const folders = archives.map((file) => path.posix.dirname(file))
  return [...new Set(folders)].map((folder) => {
    const count = plural(folders.filter((other) => other === folder).length, 'archive')
    return `The package includes the mirror ${folder}/, with ${count}. To leave it out, list the other files in .paths`
  })
}

/** Finds what would work for the author and fail for everyone who gets only the packed files. */
export function checkPacked(packed: PackedFiles): PackFindings {
  const findings: PackFindings = { problems: [], warnings: [] }
  const scripts = new PackedScripts(packed.read, packed.names)
  checkManifest(packed, findings)
  checkNames(packed, findings)
  checkLinks(packed, findings)
  checkDependencies(packed, findings)
  checkModuleRoots(packed, scripts, findings)
  checkReferences(packed, scripts, findings)
  findings.warnings.push(...vendoredMirrors(packed.names))
  return findings
}

/** Gives the warnings of `checkPacked`, and fails with its problems. */
export function requireComplete(packed: PackedFiles, messages: Messages): void {
  const { problems, warnings, hint } = checkPacked(packed)
  for (const warning of warnings) messages.warn(warning)
  if (problems.length === 0) return
  const message = `The packed copy of ${packed.manifest.name} has ${plural(problems.length, 'fault')}`
  throw new ZpmError('PACKAGE_INCOMPLETE', message, {
    details: problems,
    hint: hint ?? packed.usualHint,
  })
}
