import { execFileSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import os from 'node:os'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { application, type Folder, outcomeOf, Sandbox, zpmBin } from '../support/index.js'

/** Echoes a read of stdin, or waits for a signal. It lingers after the first, so that a second would be counted. */
const PROGRAM = `const std = @import("std");

var count: std.atomic.Value(u32) = .init(0);
var last: std.atomic.Value(u32) = .init(0);

fn record(signal: std.posix.SIG) callconv(.c) void {
    last.store(@intFromEnum(signal), .seq_cst);
    _ = count.fetchAdd(1, .seq_cst);
}

pub fn main(init: std.process.Init) !void {
    if (init.environ_map.get("ECHO") != null) {
        var buffer: [64]u8 = undefined;
        const length = try std.posix.read(0, &buffer);
        return std.debug.print("read: {s}", .{buffer[0..length]});
    }
    const action: std.posix.Sigaction = .{ .handler = .{ .handler = record }, .mask = std.posix.sigemptyset(), .flags = 0 };
    std.posix.sigaction(.INT, &action, null);
    std.posix.sigaction(.TERM, &action, null);
    std.debug.print("waiting\\n", .{});
    while (count.load(.seq_cst) == 0) try init.io.sleep(.fromMilliseconds(10), .awake);
    try init.io.sleep(.fromSeconds(1), .awake);
    std.debug.print("signal {d}, count {d}\\n", .{ last.load(.seq_cst), count.load(.seq_cst) });
}
`

/** The live processes of a group. An orphan that has ended stays listed as a zombie until it is reaped. */
function membersOf(group: number) {
  return execFileSync('ps', ['-A', '-o', 'pid=', '-o', 'pgid=', '-o', 'stat='], { encoding: 'utf8' })
    .split('\n')
    .map((line) => line.trim().split(/\s+/))
    .filter(([, pgid, state]) => Number(pgid) === group && !state.startsWith('Z'))
    .map(([pid]) => Number(pid))
}

const CASES = [
  { name: 'Ctrl-C: SIGINT to the process group', signal: 'SIGINT', toGroup: true },
  { name: 'SIGINT to zpm alone', signal: 'SIGINT', toGroup: false },
  { name: 'SIGTERM to zpm alone', signal: 'SIGTERM', toGroup: false },
] as const

describe.skipIf(process.platform === 'win32')('a running program', () => {
  let app: Folder

  beforeAll(async () => {
    app = new Sandbox().folder('app', application({ source: PROGRAM }))
    await app.ok('build')
  })

  /** Signals once the program runs. Checks that it got the signal once, and that nothing is left. */
  async function interrupt(command: string, { signal, toGroup }: (typeof CASES)[number]) {
    const zpm = app.start(command, {}, true)
    const group = zpm.pid as number
    onTestFinished(() => {
      if (membersOf(group).length > 0) process.kill(-group, 'SIGKILL')
    })
    const ended = outcomeOf(zpm)
    let printed = ''
    while (!printed.includes('waiting\n')) {
      const next = await Promise.race([once(zpm.stderr, 'data'), ended])
      if (!Array.isArray(next)) throw new Error(`The program never started\n${next.stderr}`)
      printed += next[0]
    }
    expect(membersOf(group).length).toBeGreaterThan(1)

    process.kill(toGroup ? -group : group, signal)
    const outcome = await ended
    expect(outcome.stderr).toContain(`signal ${os.constants.signals[signal]}, count 1\n`)
    await expect.poll(() => membersOf(group), { timeout: 60_000 }).toEqual([])
    return outcome
  }

  describe('under zpm run gets the signal once, zpm ends by it, and no process is left', () => {
    test.each(CASES)('$name', async (sent) => {
      expect(await interrupt('run', sent)).toMatchObject({ code: null, signal: sent.signal })
    })
  })

  // Here the program takes the compiler's place, so zpm's own child outlives the signal.
  describe('under zpm zig run gets the signal once, and zpm ends with its exit code', () => {
    test.each(CASES)('$name', async (sent) => {
      expect(await interrupt('zig run src/main.zig', sent)).toMatchObject({ code: 0, signal: null })
    })
  })

  test("reads zpm's stdin", async () => {
    const zpm = spawn(process.execPath, [zpmBin, 'run'], { cwd: app.root, env: { ...app.env, ECHO: '1' } })
    zpm.stdin.end('typed text\n')
    expect(await outcomeOf(zpm)).toMatchObject({ code: 0, stderr: expect.stringContaining('read: typed text\n') })
  })
})
