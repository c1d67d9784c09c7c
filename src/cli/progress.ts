import { formatBytes, type Reporter, type Transfer, type TransferSubject } from '../core/index.js'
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

function describe({ label, upload, started, bytes, total }: Running): string {
  const rate = bytes / Math.max(0.001, (Date.now() - started) / 1000)
  return `${upload ? 'Sending' : 'Fetching'} ${safe(label)}: ${formatBytes(bytes)}${total ? ` of ${formatBytes(total)}` : ''}, ${formatBytes(rate)}/s`
}

/** Writes to stderr: live rows on a terminal, and plain lines anywhere else. */
export class Progress implements Reporter {
  private readonly running = new Set<Running>()
  private readonly warned = new Set<string>()
  private readonly live = isTerminal(process.stderr)
  private timer: NodeJS.Timeout | undefined
  private rows = 0

  info(message: string): void {
    this.show([safe(message)])
  }

  warn(message: string): void {
    if (!this.warned.has(message)) this.show([`${paint('yellow', 'warning')}: ${safe(message)}`])
    this.warned.add(message)
  }

  transfer({ label, upload }: TransferSubject): Transfer {
    const transfer: Running = { label, upload, started: Date.now(), bytes: 0, total: undefined }
    this.running.add(transfer)
    const tick = (): void => this.show(this.live ? [] : [...this.running].slice(0, MAX_ROWS).map(describe))
    this.timer ??= setInterval(tick, this.live ? REDRAW_MS : LOG_INTERVAL_MS).unref()
    return {
      progress: (bytes, total) => Object.assign(transfer, { bytes, total }),
      end: (succeeded) => {
        this.running.delete(transfer)
        const size = transfer.bytes > 0 ? ` (${formatBytes(transfer.bytes)})` : ''
        this.show(succeeded ? [`${paint('green', upload ? 'Sent' : 'Fetched')} ${safe(label)}${size}`] : [])
        if (this.running.size > 0) return
        clearInterval(this.timer)
        this.timer = undefined
      },
    }
  }

  /** Prints lines that stay, and redraws the progress rows below them. */
  private show(lines: readonly string[]): void {
    const rows = this.live ? [...this.running].slice(0, MAX_ROWS).map(describe) : []
    if (this.live && this.running.size > MAX_ROWS) rows.push(`and ${this.running.size - MAX_ROWS} more`)
    const erase = this.rows > 0 ? `\x1b[${this.rows}A\x1b[J` : ''
    const fitted = rows.map((row) => row.slice(0, (process.stderr.columns || 80) - 1))
    const text = erase + [...lines, ...fitted].map((line) => `${line}\n`).join('')
    if (text !== '') process.stderr.write(text)
    this.rows = rows.length
  }
}
