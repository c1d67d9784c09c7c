import fs from 'node:fs'
import path from 'node:path'

/** The file itself or the closest folder above it that can be seen. Its permissions are those that refused. */
function nearestVisible(file: string): { file: string; stats: fs.Stats } | undefined {
  try {
    return { file, stats: fs.statSync(file) }
  } catch {
    return path.dirname(file) === file ? undefined : nearestVisible(path.dirname(file))
  }
}

/** The folders of a project that only zpm and Zig write, and that a run as another user may have made. */
const GENERATED_FOLDER = /^.*?\/(\.zig-cache|zig-pkg)(?=\/|$)/

const userName = (id: number): string => (id === 0 ? 'root' : `user ${id}`)

/** Says whose permissions kept zpm from `file`. Gives a next step only where that is certain. */
export function explainDenial(file: string): { details: string[]; hint?: string } {
  const user = process.geteuid?.()
  const blocker = nearestVisible(path.resolve(file))
  if (user === undefined || blocker === undefined) return { details: [] }
  const { uid, mode } = blocker.stats
  const owner = uid === user ? 'is yours' : `belongs to ${userName(uid)}`
  const details = [`${blocker.file} ${owner}, and has mode ${(mode & 0o777).toString(8).padStart(3, '0')}`]
  const generated = GENERATED_FOLDER.exec(blocker.file)?.[0]
  if (generated === undefined || uid === user) return { details }
  return { details, hint: `Run zpm as ${userName(uid)}, or make ${generated} yours with \`sudo chown -R\`` }
}
