import { SHIM_MARK } from '../toolchain/index.js'
import { lostLine, SHIM_WORDS, type ShimName, type ShimTarget } from './model.js'

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`

/** A shim for `sh`. It needs nothing on PATH, and takes no program from a relative folder, which may be a stranger's. */
export function shimScript(name: ShimName, { zpm, node, spareFolders }: ShimTarget): string {
  const words = `${SHIM_WORDS[name].join(' ')} "$@"`
  const recorded = [node ?? [], zpm].flat().map(quoted)
  return `#!/bin/sh
# ${SHIM_MARK}, which may replace this file.
${recorded.map((file) => `[ -f ${file} ]`).join(' && ')} && exec ${recorded.join(' ')} ${words}

# Node or zpm has moved.
find_program() (
  [ -f "$2" ] && printf %s "$2" && exit
  set -f
  IFS=:
  folders=$PATH:${quoted(spareFolders.join(':'))}
  for folder in $folders; do
    case $folder in /*) [ -f "$folder/$1" ] && [ -x "$folder/$1" ] && printf %s "$folder/$1" && exit ;; esac
  done
)
zpm_program=$(find_program zpm ${quoted(zpm)})
zpm_node=$(find_program node ${quoted(node ?? '')})
if [ -n "$zpm_program" ]; then
  read -r zpm_first_line < "$zpm_program"
  case $zpm_first_line in
    '#!/usr/bin/env node') [ -n "$zpm_node" ] && exec "$zpm_node" "$zpm_program" ${words} ;;
    *) exec "$zpm_program" ${words} ;;
  esac
fi
echo ${quoted(lostLine(name))} >&2
exit 127
`
}
