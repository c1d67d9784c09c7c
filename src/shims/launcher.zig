//! A shim for Windows: it starts zpm with its own arguments, and ends as zpm ends.
//! It uses nothing of `std`, so that every Zig compiles it.

/// Written beside this file by windows.ts.
const target = @import("target.zig");

const Text = [*:0]const u16;
const Handle = ?*anyopaque;

const StartupInfo = extern struct {
    size: u32 = @sizeOf(StartupInfo),
    names: [3]usize = .{ 0, 0, 0 },
    window: [7]u32 = .{ 0, 0, 0, 0, 0, 0, 0 },
    flags: u32 = use_std_handles,
    reserved: [2]usize = .{ 0, 0 },
    streams: [3]Handle,
};
const Process = extern struct { handle: Handle, thread: Handle, ids: [2]u32 };
const JobLimits = extern struct { times: [2]i64, flags: u32, rest: [31]u32 };

const use_std_handles = 0x100;
const create_suspended = 0x4;
const extended_limits = 9;
const kill_on_close = 0x2000;
const children_break_away = 0x1000;
const stdin: u32 = 0xfffffff6;
const stdout: u32 = 0xfffffff5;
const stderr: u32 = 0xfffffff4;

extern "kernel32" fn AssignProcessToJobObject(Handle, Handle) callconv(.winapi) i32;
extern "kernel32" fn CreateJobObjectW(Handle, ?Text) callconv(.winapi) Handle;
extern "kernel32" fn CreateProcessW(Text, [*]u16, Handle, Handle, i32, u32, Handle, ?Text, *const StartupInfo, *Process) callconv(.winapi) i32;
extern "kernel32" fn ExitProcess(u32) callconv(.winapi) noreturn;
extern "kernel32" fn GetCommandLineW() callconv(.winapi) Text;
extern "kernel32" fn GetEnvironmentVariableW(Text, [*]u16, u32) callconv(.winapi) u32;
extern "kernel32" fn GetExitCodeProcess(Handle, *u32) callconv(.winapi) i32;
extern "kernel32" fn GetFileAttributesW(Text) callconv(.winapi) u32;
extern "kernel32" fn GetStdHandle(u32) callconv(.winapi) Handle;
extern "kernel32" fn ResumeThread(Handle) callconv(.winapi) u32;
extern "kernel32" fn SetConsoleCtrlHandler(*const fn (u32) callconv(.winapi) i32, i32) callconv(.winapi) i32;
extern "kernel32" fn SetInformationJobObject(Handle, u32, *const JobLimits, u32) callconv(.winapi) i32;
extern "kernel32" fn WaitForSingleObject(Handle, u32) callconv(.winapi) u32;
extern "kernel32" fn WriteFile(Handle, [*]const u8, u32, *u32, Handle) callconv(.winapi) i32;

/// No command line, path or variable is longer on Windows.
const longest = 32767;

const Buffer = struct {
    units: [longest + 1]u16,
    length: usize,

    fn push(self: *Buffer, unit: u16) void {
        if (self.length == longest) fail("error: The command line is too long\r\n");
        self.units[self.length] = unit;
        self.length += 1;
        self.units[self.length] = 0;
    }

    fn append(self: *Buffer, more: Text) void {
        var at = more;
        while (at[0] != 0) : (at += 1) self.push(at[0]);
    }

    fn appendQuoted(self: *Buffer, file: Text) void {
        self.push('"');
        self.append(file);
        self.push('"');
        self.push(' ');
    }

    fn text(self: *const Buffer) Text {
        return @ptrCast(&self.units);
    }
};

var line: Buffer = undefined;
var candidate: Buffer = undefined;
var path: [longest + 1]u16 = undefined;
var limits: JobLimits = .{ .times = .{ 0, 0 }, .flags = kill_on_close | children_break_away, .rest = @splat(0) };
var startup: StartupInfo = .{ .streams = .{ null, null, null } };

fn fail(message: []const u8) noreturn {
    var written: u32 = 0;
    _ = WriteFile(GetStdHandle(stderr), message.ptr, @intCast(message.len), &written, null);
    ExitProcess(127);
}

fn exists(file: Text) bool {
    return GetFileAttributesW(file) != 0xffffffff;
}

/// Only absolute folders count, since the working folder may be a stranger's project.
fn onPath(name: Text) ?Text {
    const length = GetEnvironmentVariableW(&[_:0]u16{ 'P', 'A', 'T', 'H' }, &path, path.len);
    if (length >= path.len) return null;
    candidate.length = 0;
    for (path[0 .. length + 1]) |unit| {
        if (unit == '"') continue;
        if (unit != ';' and unit != 0) {
            candidate.push(unit);
            continue;
        }
        const folder = &candidate.units;
        const isAbsolute = candidate.length > 2 and
            ((folder[1] == ':' and (folder[2] == '\\' or folder[2] == '/')) or (folder[0] == '\\' and folder[1] == '\\'));
        candidate.push('\\');
        candidate.append(name);
        if (isAbsolute and exists(candidate.text())) return candidate.text();
        candidate.length = 0;
    }
    return null;
}

/// All after the program's name, quoted as the caller quoted it.
fn arguments() Text {
    var at = GetCommandLineW();
    var isQuoted = false;
    while (at[0] != 0 and (isQuoted or (at[0] != ' ' and at[0] != '\t'))) : (at += 1) {
        if (at[0] == '"') isQuoted = !isQuoted;
    }
    return at;
}

/// Ctrl-C reaches zpm too, which decides what follows.
fn ignore(_: u32) callconv(.winapi) i32 {
    return 1;
}

fn run(program: Text, script: ?Text) noreturn {
    line.length = 0;
    line.appendQuoted(program);
    if (script) |file| line.appendQuoted(file);
    line.append(target.words);
    line.append(arguments());
    startup.streams = .{ GetStdHandle(stdin), GetStdHandle(stdout), GetStdHandle(stderr) };
    var process: Process = undefined;
    if (CreateProcessW(program, &line.units, null, null, 1, create_suspended, null, null, &startup, &process) == 0)
        fail(target.lost);
    // An editor ends only the process that it started. The job ends zpm with it.
    const job = CreateJobObjectW(null, null);
    _ = SetInformationJobObject(job, extended_limits, &limits, @sizeOf(JobLimits));
    _ = AssignProcessToJobObject(job, process.handle);
    _ = SetConsoleCtrlHandler(&ignore, 1);
    _ = ResumeThread(process.thread);
    _ = WaitForSingleObject(process.handle, 0xffffffff);
    var code: u32 = 1;
    _ = GetExitCodeProcess(process.handle, &code);
    ExitProcess(code);
}

pub export fn wWinMainCRTStartup() callconv(.winapi) noreturn {
    if (exists(target.zpm)) {
        const node: Text = target.node orelse run(target.zpm, null);
        if (exists(node)) run(node, target.zpm);
        if (onPath(&[_:0]u16{ 'n', 'o', 'd', 'e', '.', 'e', 'x', 'e' })) |other| run(other, target.zpm);
    }
    run(onPath(&[_:0]u16{ 'z', 'p', 'm', '.', 'e', 'x', 'e' }) orelse fail(target.lost), null);
}
