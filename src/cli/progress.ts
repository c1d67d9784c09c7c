import { formatBytes, listSome, type Reporter, type Transfer, type TransferSubject, verbosity } from '../core/index.js'
import { isTerminal, paint, safe } from './output.js'

interface Running extends TransferSubject {
  started: number
  bytes: number
  total: number | undefined
}

const REDRAW_MS = 100
/** Without a terminal, how often a line is printed for a download that is still running. */
const LOG_INTERVAL_MS = 10_000
const MAX_ROWS = 6
/** A shorter wait is not shown. */
const PATIENCE_MS = 1000

function describe({ label, upload, started, bytes, total }: Running): string {
  const rate = bytes / Math.max(0.001, (Date.now() - started) / 1000)
  return `${upload ? 'Sending' : 'Fetching'} ${safe(label)}: ${formatBytes(bytes)}${total ? ` of ${formatBytes(total)}` : ''}, ${formatBytes(rate)}/s`
}

/** Writes to stderr: live rows on a terminal, and plain lines anywhere else. */
export class Progress implements Reporter {
  private readonly running = new Set<Running>()
  private readonly waits = new Set<{ subject: string; started: number }>()
  private readonly warned = new Set<string>()
  private readonly isQuiet = verbosity() === 'quiet'
  /** The lines of `-v` go straight to stderr, where a redrawn row would overwrite them. */
  private readonly live = isTerminal(process.stderr) && verbosity() === 'normal'
  private timer: NodeJS.Timeout | undefined
  private rows = 0
  private loggedAt = 0

  info(message: string): void {
    if (!this.isQuiet) this.show([safe(message)])
  }

  warn(message: string): void {
    if (!this.warned.has(message)) this.show([`${paint('yellow', 'warning')}: ${safe(message)}`])
    this.warned.add(message)
  }

  transfer({ label, upload }: TransferSubject): Transfer {
    const transfer: Running = { label, upload, started: Date.now(), bytes: 0, total: undefined }
    const end = this.track(this.running, transfer)
    return {
      progress: (bytes, total) => Object.assign(transfer, { bytes, total }),
      end: (succeeded) => {
        end()
        const size = transfer.bytes > 0 ? ` (${formatBytes(transfer.bytes)})` : ''
        if (succeeded && !this.isQuiet)
          this.show([`${paint('green', upload ? 'Sent' : 'Fetched')} ${safe(label)}${size}`])
      },
    }
  }

  wait(subject: string): () => void {
    return this.track(this.waits, { subject, started: Date.now() })
  }

  /** Keeps `item` in `items` until the result is called, and the clock running while there is any. */
  private track<Item>(items: Set<Item>, item: Item): () => void {
    if (this.isQuiet) return () => {}
    items.add(item)
    this.timer ??= setInterval(() => this.tick(), REDRAW_MS).unref()
    return () => {
      items.delete(item)
      if (this.running.size + this.waits.size > 0) return
      clearInterval(this.timer)
      this.timer = undefined
      this.show([])
    }
  }

  private tick(): void {
    const now = Date.now()
    if (this.live || now - this.loggedAt < LOG_INTERVAL_MS) {
      this.show([])
      return
    }
    const long = [...this.running].filter(({ started }) => now - started >= LOG_INTERVAL_MS)
    const lines = long.length > 0 ? long.slice(0, MAX_ROWS).map(describe) : this.waitingLine()
    if (lines.length > 0) this.loggedAt = now
    this.show(lines)
  }

  private waitingLine(): string[] {
    const lasting = [...this.waits].filter(({ started }) => Date.now() - started >= PATIENCE_MS)
    const subjects = [...new Set(lasting.map(({ subject }) => safe(subject)))]
    return subjects.length > 0 ? [`Still waiting for ${listSome(subjects, 3)}`] : []
  }

  /** Prints lines that stay, and redraws the progress rows below them. */
  private show(lines: readonly string[]): void {
    const rows = this.live ? [...this.running].slice(0, MAX_ROWS).map(describe) : []
    if (this.live && this.running.size > MAX_ROWS) rows.push(`and ${this.running.size - MAX_ROWS} more`)
    if (this.live && rows.length === 0) rows.push(...this.waitingLine())
    const erase = this.rows > 0 ? `\x1b[${this.rows}A\x1b[J` : ''
    const fitted = rows.map((row) => row.slice(0, (process.stderr.columns || 80) - 1))
    const text = erase + [...lines, ...fitted].map((line) => `${line}\n`).join('')
    if (text !== '') process.stderr.write(text)
    this.rows = rows.length
  }
}
