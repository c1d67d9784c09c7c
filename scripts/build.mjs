import { execFileSync } from 'node:child_process'
import fs from 'node:fs'
import { createRequire } from 'node:module'
import path from 'node:path'
import { build } from 'esbuild'

const root = path.dirname(import.meta.dirname)
process.chdir(root)
fs.rmSync('dist', { recursive: true, force: true })

const shared = { bundle: true, platform: 'node', target: 'node20.19', logLevel: 'warning' }
await Promise.all([
  build({
    ...shared,
    entryPoints: { cli: 'src/cli/index.ts' },
    outdir: 'dist',
    outExtension: { '.js': '.cjs' },
    format: 'cjs',
    external: ['typescript'],
    define: { 'import.meta.url': '__filename' },
  }),
  build({ ...shared, entryPoints: ['src/workflows/library.ts'], outdir: 'dist', format: 'esm', packages: 'external' }),
])

const tsc = path.join(path.dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin', 'tsc')
execFileSync(process.execPath, [tsc, '--declaration', '--emitDeclarationOnly', '--outDir', 'dist/types'], {
  stdio: 'inherit',
})
