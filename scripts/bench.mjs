// Node 20 cannot run TypeScript, so the benchmark is bundled first. It lands as deep in the tree as the test
// support code, which finds the repository from its own place.
import { build } from 'esbuild'

const outfile = 'dist-bench/bundle/main.mjs'
await build({
  entryPoints: ['bench/main.ts'],
  outfile,
  bundle: true,
  platform: 'node',
  format: 'esm',
  packages: 'external',
})
await import(`../${outfile}`)
