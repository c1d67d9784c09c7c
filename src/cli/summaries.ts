import { type InstallResult, plural } from '../core/index.js'

export function nameAndVersion({ name, version }: { name: string; version: string | null }): string {
  return version === null ? name : `${name} ${version}`
}

export function upToDate(packages: number): string {
  return `Up to date: ${plural(packages, 'package')}`
}

export function installSummary(result: InstallResult): string {
  const { packages, added, removed, restored, lockfileChanged } = result
  const counts = Object.entries({ installed: added, removed, restored }).filter(([, hashes]) => hashes.length > 0)
  const done = [
    ...counts.map(([verb, hashes]) => `${verb} ${plural(hashes.length, 'package')}`),
    ...(lockfileChanged ? ['wrote zpm.lock'] : []),
  ]
  if (done.length === 0) return upToDate(packages.length)
  return done.join(', ').replace(/^./, (letter) => letter.toUpperCase())
}
