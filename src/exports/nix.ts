import { toLatin1 } from '../archive/index.js'
import { type Limits, portablePath } from '../core/index.js'
import { type Fetched, filesOf } from '../graph/index.js'
import type { Inventory } from '../inventory/index.js'
import { manifestOfStored } from '../sources/index.js'
import { keptRoots } from '../store/index.js'
import { type Fetch, NO_CONVERSIONS, planFetches } from './fetches.js'
import { narHash } from './nar.js'
import { isPlainText, nixString, shellWord } from './quoting.js'

/**
 * Each fetch is checked by the hash of the package's files and not by that of an archive, so it survives a forge that
 * compresses anew.
 */
const HEAD = `# Written by \`zpm export nix\`. Do not edit it.
# Use it as: zig build --system \${callPackage ./this-file.nix { }}
{ lib, runCommand, cacert, curl, gitMinimal, libarchive }:
let
  fetch = { name, hash, keep ? null, url ? "", rev ? "", file ? "" }:
    runCommand (lib.strings.sanitizeDerivationName name) {
      inherit url rev file;
      nativeBuildInputs = [ cacert ] ++ (if rev == "" then [ curl libarchive ] else [ gitMinimal ]);
      impureEnvVars = lib.fetchers.proxyImpureEnvVars;
      outputHashMode = "recursive";
      outputHashAlgo = "sha256";
      outputHash = hash;
    } ''
      export SSL_CERT_FILE=\${cacert}/etc/ssl/certs/ca-bundle.crt LC_ALL=C.UTF-8
      export GIT_SSL_CAINFO=$SSL_CERT_FILE
      mkdir source
      top=source
      if [ -n "$rev" ]; then
        git init --quiet --bare --object-format=$([ ''\${#rev} = 64 ] && echo sha256 || echo sha1) repository
        mkdir -p repository/info
        echo '${NO_CONVERSIONS}' > repository/info/attributes
        git -C repository fetch --quiet --depth 1 -- "$url" "$rev" || git -C repository fetch --quiet -- "$url" '+refs/*:refs/*'
        git --git-dir repository --work-tree source read-tree --reset -u "$rev"
      else
        [ -n "$file" ] || curl --fail --silent --show-error --location --globoff --retry 3 --output archive -- "$url"
        bsdtar --extract --no-same-owner --file "''\${file:-archive}" --directory source
        chmod -R u+rwX source
        shopt -s dotglob
        set -- source/*
        if [ $# = 1 ] && [ -d "$1" ] && [ ! -L "$1" ]; then top=$1; fi
      fi
      \${if keep == null then ''mv "$top" "$out"'' else ''
        mkdir "$out"
        for path in \${keep}; do
          mkdir -p "$(dirname "$out/$path")"
          mv "$top/$path" "$out/$path"
        done
      ''}
      find "$out" -mindepth 1 -type d -empty -delete
      find "$out" -type f -exec chmod 644 {} +
    '';

  place = { name, hash ? null, folder ? null, diff ? "", base64 ? false, executables ? "", ... }@package: ''
    cp -R \${if hash == null then folder else fetch (removeAttrs package [ "diff" "base64" "executables" ])} "$out/\${name}"
    chmod -R u+w "$out/\${name}"
    cd "$out/\${name}"
  '' + lib.optionalString (diff != "") ''
    \${if base64 then "base64 -d" else "cat"} \${builtins.toFile "package.patch" diff} | patch -p1 --binary --force --silent
  '' + lib.optionalString (executables != "") ''
    chmod +x -- \${executables}
  '';
`

function diffLines(diff: Buffer): string[] {
  if (diff.length === 0) return []
  if (!isPlainText(diff)) return ['base64 = true;', `diff = "${diff.toString('base64')}";`]
  const lines = diff.toString().split(/(?<=\n)/)
  return ['diff = lib.concatStrings [', ...lines.map((line) => `  ${nixString(line)}`), '];']
}

/** A path from the expression's folder. Nix copies what it names into its store. */
function localPath(home: string, file: string): string {
  return `builtins.path { name = "source"; path = ./. + ${nixString(`/${portablePath(home, file)}`)}; }`
}

async function attributesOf(
  { name, item, location, published, diff }: Fetch,
  home: string,
  limits: Limits,
): Promise<string[]> {
  const words = (paths: readonly string[]): string => nixString(paths.map(shellWord).join(' '))
  const keep = keptRoots(
    manifestOfStored(published, limits)?.paths,
    published.index.files.map(({ path }) => path),
  )
  const executables = filesOf(item.node.fetched as Fetched).index.files.flatMap((file) =>
    file.executable ? file.path : [],
  )
  return [
    `name = ${nixString(name)};`,
    location.kind === 'file' ? `file = ${localPath(home, location.file)};` : `url = ${nixString(location.url)};`,
    ...(location.kind === 'git' ? [`rev = ${nixString(location.ref as string)};`] : []),
    `hash = "${await narHash(published)}";`,
    ...(keep ? [`keep = ${words(keep)};`] : []),
    ...(executables.length > 0 ? [`executables = ${words(executables)};`] : []),
    ...diffLines(diff),
  ]
}

/** A function for nixpkgs' `callPackage`, which gives the folder for `zig build --system`. */
export async function nixExpression(inventory: Inventory, home: string): Promise<string> {
  const { fetches, links, folders } = await planFetches(inventory)
  const packages: string[][] = []
  for (const fetch of fetches) packages.push(await attributesOf(fetch, home, inventory.project.context.settings))
  for (const [name, folder] of folders)
    packages.push([`name = ${nixString(name)};`, `folder = ${localPath(home, folder)};`])
  const linking = links.map(([name, target]) => `ln -s ${shellWord(toLatin1(target))} "$out/${name}"\n`)
  return [
    HEAD,
    '  packages = [',
    ...packages.flatMap((lines) => ['    {', ...lines.map((line) => `      ${line}`), '    }']),
    '  ];',
    'in',
    'runCommand "zig-packages" { } (lib.concatStrings ([ "mkdir $out\\n" ] ++ map place packages ++ [',
    ...linking.map((line) => `  ${nixString(line)}`),
    ']))\n',
  ].join('\n')
}
