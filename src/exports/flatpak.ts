import { type ArchiveFormat, toLatin1 } from '../archive/index.js'
import { portablePath } from '../core/index.js'
import type { Inventory } from '../inventory/index.js'
import type { Context } from '../project/index.js'
import { type Fetch, NO_CONVERSIONS, planFetches } from './fetches.js'
import { isPlainText, jsonText, shellWord } from './quoting.js'

/** In the module's build folder. */
const SYSTEM_FOLDER = 'zig-packages'
const PATCH_FILE = '.zpm.patch'

const ARCHIVE_TYPES: Record<ArchiveFormat, string> = {
  tar: 'tar',
  gzip: 'tar-gzip',
  xz: 'tar-xz',
  zstd: 'tar-zst',
  zip: 'zip',
}

/**
 * Zig takes a commit's files as they are stored, and flatpak-builder as `.gitattributes` converts them, after which a
 * patch may not apply. So they are checked out again, if the SDK has git. No package has a `.git` for a script to ask.
 */
const AS_STORED = [
  'mkdir -p .git/info',
  `echo '${NO_CONVERSIONS}' > .git/info/attributes`,
  'rm -f .git/index',
  'if command -v git > /dev/null; then git --git-dir .git --work-tree . read-tree --reset -u HEAD; fi',
  'rm -rf .git',
]

type FlatpakSource = Record<string, string | number | boolean | string[]>

async function downloadOf({ fetcher }: Context, { item, location }: Fetch, home: string): Promise<FlatpakSource[]> {
  if (location.kind === 'git')
    return [
      {
        type: 'git',
        url: location.url,
        commit: location.ref as string,
        'disable-submodules': true,
        'disable-lfs': true,
      },
      { type: 'shell', commands: AS_STORED },
    ]
  const { sha256, format, hasTopFolder } = await fetcher.survey({
    asWritten: true,
    origin: location.origin,
    hash: item.id,
    label: item.label,
  })
  return [
    {
      type: 'archive',
      ...(location.kind === 'file' ? { path: portablePath(home, location.file) } : { url: location.url }),
      sha256,
      'archive-type': ARCHIVE_TYPES[format],
      'strip-components': Number(hasTopFolder),
    },
  ]
}

function patching(diff: Buffer): FlatpakSource[] {
  if (diff.length === 0) return []
  const contents: FlatpakSource = isPlainText(diff)
    ? { contents: diff.toString() }
    : { contents: diff.toString('base64'), base64: true }
  return [
    { type: 'inline', 'dest-filename': PATCH_FILE, ...contents },
    { type: 'shell', commands: [`patch -p1 --binary --force --input ${PATCH_FILE}`, `rm ${PATCH_FILE}`] },
  ]
}

/** A list of sources for a module of a Flatpak manifest. They fill the folder for `zig build --system`. */
export async function flatpakSources(inventory: Inventory, home: string): Promise<string> {
  const { fetches, links, folders } = await planFetches(inventory)
  const packages = await Promise.all(
    fetches.map(async (fetch) => {
      const steps = [...(await downloadOf(inventory.project.context, fetch, home)), ...patching(fetch.diff)]
      return steps.map((step) => ({ ...step, dest: `${SYSTEM_FOLDER}/${fetch.name}` }))
    }),
  )
  const copies = folders.map(([name, folder]) => ({
    type: 'dir',
    path: portablePath(home, folder),
    dest: `${SYSTEM_FOLDER}/${name}`,
  }))
  const commands = links.map(([name, target]) => `ln -s ${shellWord(toLatin1(target))} ${name}`)
  return jsonText([
    ...packages.flat(),
    ...copies,
    ...(links.length > 0 ? [{ type: 'shell', commands, dest: SYSTEM_FOLDER }] : []),
  ])
}
