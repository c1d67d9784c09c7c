import { createHash } from 'node:crypto'
import { displayPath } from '../archive/index.js'
import { asUtf8, ZpmError } from '../core/index.js'
import { type Diff, type FileDiff, type Hunk, linesOf } from './model.js'
import { isPackagePath, unquoted } from './paths.js'

const HUNK_HEADER = /^@@ -(\d+)(?:,(\d+))? \+\d+(?:,(\d+))? @@/
const GIT_HEADER = /^(?:(?:old|new|new file|deleted file) mode|(?:rename|copy) (?:from|to)|(?:dis)?similarity|index) /
const BINARY = /^(?:GIT binary patch$|Binary files (.*) and (.*) differ$)/
const NO_FILE = '/dev/null'

type Names = [from: string | undefined, to: string | undefined]

/** `diff -N` gives a file that is not there the date 0, in the local time zone. */
function nameInHeader(line: string): string | undefined {
  const [name = '', date = ''] = line.slice('--- '.length).split('\t')
  return name === NO_FILE || /^(1970-01-01|1969-12-31) /.test(date) ? undefined : unquoted(name)
}

const withoutTop = (name: string): string => name.replace(/^[^/]+\//, '')

/** The names of a `diff --git` line. They are unambiguous only if they name the same file. */
function namesInGitLine(line: string): Names {
  const both = line.slice('diff --git '.length)
  for (const { index } of both.matchAll(/ /g)) {
    const [from, to] = [unquoted(both.slice(0, index)), unquoted(both.slice(index + 1))]
    if (withoutTop(from) === withoutTop(to)) return [from, to]
  }
  return [undefined, undefined]
}

/** Takes off `a/` and `b/`, or the two folders that `diff -r` compared. `git diff --no-prefix` has neither. */
function withoutPrefixes([from, to]: Names): Names {
  if (from !== undefined && to !== undefined && (from === to || from === `${to}.orig`)) return [to, to]
  return [from && withoutTop(from), to && withoutTop(to)]
}

/**
 * Reads what `git diff`, `git format-patch` and `diff -u` write. Lines outside a file's headers and hunks, such as those
 * of a commit message, are passed over.
 */
class DiffReader {
  private at = 0

  constructor(
    private readonly lines: readonly string[],
    private readonly file: string,
  ) {}

  read(): Omit<Diff, 'digest'> {
    const files: FileDiff[] = []
    let description = ''
    while (this.at < this.lines.length) {
      const line = this.peek()
      if (line.startsWith('diff --git ')) files.push(this.gitFile())
      else if (this.isAtNames()) files.push(this.plainFile())
      else if (BINARY.test(line)) files.push(this.plainBinary())
      else if (HUNK_HEADER.test(line))
        throw this.invalid('this hunk has no file, or the one above has more lines than it says')
      else if (/^<{7} /.test(line)) throw this.invalid('it has merge conflict markers')
      else {
        if (files.length === 0 && !line.startsWith('diff ')) description += this.lines[this.at]
        this.at++
      }
    }
    if (files.length === 0) throw this.invalid('it changes no file', false)
    return { description, files }
  }

  private peek(ahead = 0): string {
    return (this.lines[this.at + ahead] ?? '').replace(/\r?\n$/, '')
  }

  private take(): string {
    this.at++
    return this.peek(-1)
  }

  private isAtNames(): boolean {
    return this.peek().startsWith('--- ') && this.peek(1).startsWith('+++ ') && this.peek(2).startsWith('@@ ')
  }

  private takeNames(): Names {
    return [nameInHeader(this.take()), nameInHeader(this.take())]
  }

  private plainFile(): FileDiff {
    const [from, to] = withoutPrefixes(this.takeNames())
    // Only git's own headers rename a file.
    return this.checked({ from: from && (to ?? from), to, isCopy: false, hunks: [] })
  }

  private plainBinary(): FileDiff {
    const [, , name] = BINARY.exec(this.take()) ?? []
    const to = name && withoutTop(name)
    return this.checked({ from: to, to, isCopy: false, unsupported: 'a binary file', hunks: [] })
  }

  private gitFile(): FileDiff {
    let [from, to] = withoutPrefixes(namesInGitLine(this.take()))
    const headers: string[] = []
    while (GIT_HEADER.test(this.peek())) headers.push(this.take())
    const header = (pattern: RegExp): string | undefined => headers.map((line) => pattern.exec(line)?.[1]).find(Boolean)
    const named = this.isAtNames() ? this.takeNames() : undefined
    if (named && to === undefined) [from, to] = withoutPrefixes(named)
    from = unquoted(header(/^(?:rename|copy) from (.+)/) ?? '') || from
    to = unquoted(header(/^(?:rename|copy) to (.+)/) ?? '') || to
    if (header(/^(new file)/) || (named && named[0] === undefined)) from = undefined
    if (header(/^(deleted file)/) || (named && named[1] === undefined)) to = undefined
    const mode = header(/^(?:.* mode|index \S+) (1[26]0000)$/)
    const special = mode === undefined ? undefined : mode === '120000' ? 'a symbolic link' : 'a submodule'
    const unsupported = BINARY.test(this.peek()) && this.take() ? 'a binary file' : special
    return this.checked({ from, to, isCopy: header(/^(copy) /) !== undefined, unsupported, hunks: [] })
  }

  /** Adds the hunks that follow. */
  private checked(diff: FileDiff): FileDiff {
    const names = [diff.from, diff.to].filter((name) => name !== undefined)
    if (names.length === 0) throw this.invalid('the header above names no file')
    const outside = names.find((name) => !isPackagePath(name))
    if (outside !== undefined) throw this.invalid(`${displayPath(outside)} is no path inside a package`, false)
    while (this.peek().startsWith('@@')) diff.hunks.push(this.hunk())
    return diff
  }

  private hunk(): Hunk {
    const [header, first, oldCount = '1', newCount = '1'] = HUNK_HEADER.exec(this.peek()) ?? []
    if (header === undefined) throw this.invalid('this is no hunk header')
    this.at++
    let [old, added] = [Number(oldCount), Number(newCount)]
    const hunk: Hunk = { header, start: Math.max(0, Number(first) - Math.min(old, 1)), lines: [] }
    while (old > 0 || added > 0) {
      // Editors take the space off an empty line of context.
      const line = this.lines[this.at]?.replace(/^\r?\n/, ' $&') ?? ''
      const sign = line.charAt(0)
      if (sign !== '+') old--
      if (sign !== '-') added--
      if (/^<{7} /.test(line)) throw this.invalid('it has merge conflict markers')
      if ((sign !== ' ' && sign !== '-' && sign !== '+') || old < 0 || added < 0)
        throw this.invalid(`the hunk ${header} does not have the lines that it counts`)
      this.at++
      const isLast = this.peek().startsWith('\\ ') && this.take() !== ''
      hunk.lines.push({ sign, text: line.slice(1, isLast ? -1 : undefined) })
    }
    // `-- ` starts the signature of a mail.
    if (/^[-+]/.test(this.peek()) && !/^-- ?$/.test(this.peek()) && !this.isAtNames())
      throw this.invalid(`the hunk ${header} has more lines than it counts`)
    return hunk
  }

  private invalid(problem: string, isAtLine = true): ZpmError {
    const text = Buffer.from(this.peek(), 'latin1').toString()
    return new ZpmError('PATCH_INVALID', `${this.file} is not a valid patch: ${problem}`, {
      location: isAtLine ? { file: this.file, line: this.at + 1, column: 1, text } : undefined,
      hint: "Restore it from git, or write it again with `git diff` at the top of the package's repository",
    })
  }
}

/** `file` names the patch in errors. */
export function parseDiff(bytes: Buffer, file: string): Diff {
  const raw = asUtf8(bytes)
    .toString('latin1')
    .replace(/^\xef\xbb\xbf/, '')
  // Where even the headers end in CRLF, the whole file was converted. Otherwise a CR belongs to the source's line.
  const converted = /^(diff |@@ -).*\r$/m.test(raw) && !/^(diff |--- |@@ -)[^\r\n]*\n/m.test(raw)
  const text = (converted ? raw.replaceAll('\r\n', '\n') : raw).replace(/[^\n]$/, '$&\n')
  const digest = createHash('sha256').update(text.replace(/\r+\n/g, '\n'), 'latin1').digest('hex')
  return { digest, ...new DiffReader(linesOf(text), file).read() }
}
