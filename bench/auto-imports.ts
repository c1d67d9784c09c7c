import { application, Sandbox } from '../e2e/support/index.js'

/** How many source files a first build parses, and how many a second one does when nothing has changed. */
export async function benchAutoImports(count = 1000) {
  const names = Array.from({ length: count - 1 }, (_, index) => `src/d${index % 20}/f${index}.zig`)
  const files = Object.fromEntries(names.map((name, index) => [name, `pub const value = math.maxInt(u${index});\n`]))
  const project = application({ files, fields: '.zpm = .{ .auto_imports = .{"std"} }' })
  const app = new Sandbox().folder('app', project)
  const parsedByBuild = async () => {
    const { stderr } = await app.ok('build', { ZPM_DEBUG: '1' })
    return Number(/Parsed (\d+) source files/.exec(stderr)?.[1])
  }
  return { files: count, first: await parsedByBuild(), second: await parsedByBuild() }
}
