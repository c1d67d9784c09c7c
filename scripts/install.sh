#!/bin/sh
# Installs zpm's executable from a release, on Linux or macOS.
set -eu

usage='usage: sh install.sh <base URL of a release> [folder]
The folder is $ZPM_BIN_DIR, or else ~/.local/bin.'

stop() {
  printf 'error: %s\n' "$1" >&2
  exit "${2:-1}"
}

has() { command -v "$1" >/dev/null 2>&1; }

find_target() {
  case "$(uname -s) $(uname -m)" in
    'Linux x86_64') target=linux-x64 ;;
    'Linux aarch64' | 'Linux arm64') target=linux-arm64 ;;
    'Darwin x86_64')
      # A shell under Rosetta says so on Apple silicon too.
      [ "$(sysctl -n hw.optional.arm64 2>/dev/null)" = 1 ] ||
        stop 'There is no executable for an Intel Mac, since Node cannot make one. Use the npm package'
      target=darwin-arm64
      ;;
    'Darwin arm64') target=darwin-arm64 ;;
    *) stop "This script has no executable for $(uname -s) on $(uname -m). Use the npm package, or on Windows install.ps1" ;;
  esac
}

download() {
  if has curl; then
    curl --fail --silent --show-error --location --output "$work/$1" --url "$base/$1"
  elif has wget; then
    wget -q -O "$work/$1" "$base/$1"
  else
    stop 'Neither curl nor wget is installed. Install one of them'
  fi || stop "Could not download $1. Check the base URL. Nothing was installed"
}

verify() {
  if has sha256sum; then
    found=$(sha256sum <"$work/$1")
  elif has shasum; then
    found=$(shasum -a 256 <"$work/$1")
  else
    stop 'Neither sha256sum nor shasum is installed, so the download cannot be verified. Install one of them'
  fi
  [ "${found%% *}" = "$2" ] ||
    stop "$1 does not have the checksum that SHA256SUMS gives. Try again, or tell whoever hosts it. Nothing was installed"
}

# Everything is in a function, so that a script that was cut short on its way into `sh` does nothing.
main() {
  case "${1:-}" in
    -h | --help) echo "$usage" && exit ;;
    http://* | https://* | file://*) [ $# -le 2 ] || stop "There are too many arguments
$usage" 2 ;;
    *) stop "The first argument must be an https://, http:// or file:// URL
$usage" 2 ;;
  esac
  base=${1%/}
  folder=${2:-${ZPM_BIN_DIR:-${HOME:+$HOME/.local/bin}}}
  [ -n "$folder" ] || stop 'HOME is not set. Give a folder after the URL' 2
  find_target
  archive=zpm-$target.tar.gz

  # Beside its final place, so that one rename replaces the old program, even while that runs.
  mkdir -p -- "$folder" && folder=$(CDPATH='' cd -- "$folder" && pwd) && work=$(mktemp -d "$folder/.zpm-install.XXXXXX") ||
    stop "Cannot write to $folder. Give another folder after the URL"
  trap 'rm -rf "$work"' EXIT
  trap 'exit 1' HUP INT TERM
  [ ! -d "$folder/zpm" ] || stop "$folder/zpm is a folder. Move it, or give another folder after the URL"
  [ ! -L "$folder/zpm" ] ||
    stop "$folder/zpm is a link, such as npm makes. Uninstall that zpm, or give another folder after the URL"

  download SHA256SUMS
  wanted=$(awk -v name="$archive" '$2 == name { print $1 }' "$work/SHA256SUMS")
  [ -n "$wanted" ] || stop "SHA256SUMS does not list $archive. Check the base URL, or use the npm package"
  echo "Downloading $archive"
  download "$archive"
  verify "$archive" "$wanted"
  tar -xzof "$work/$archive" -C "$work" zpm || stop "Could not unpack $archive. Nothing was installed"
  # A release may have been made without a signer, and Apple silicon runs no unsigned program.
  case $target in darwin-*) codesign --verify "$work/zpm" 2>/dev/null || codesign --sign - --force "$work/zpm" || true ;; esac
  version=$("$work/zpm" --version </dev/null) ||
    stop 'The executable does not run here. It needs glibc 2.28 or macOS 13.5; otherwise use the npm package. Nothing was installed'
  mv -f "$work/zpm" "$folder/zpm"

  echo "Installed zpm $version as $folder/zpm"
  case ":$PATH:" in
    *":$folder:"* | *":$folder/:"*) ;;
    *) echo "$folder is not on PATH. Add this to your shell's profile: export PATH=\"$folder:\$PATH\"" ;;
  esac
}

main "$@"
