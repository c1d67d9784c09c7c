/** By V8's version, for Node 20, 22 and 24. V8 complains on stderr of a flag that it does not know. */
const LATER_THRESHOLDS: Record<string, string> = {
  '11.3': '--interrupt-budget=1500000',
  '12.4': '--invocation-count-for-turbofan=30000',
  '13.6': '--invocation-count-for-turbofan=30000',
}

/**
 * An install ends before most of what V8 would optimize is ready, and that compiling takes a core from the workers.
 * With a later threshold, long work such as decoding zstd is still optimized. It is set once a worker has replied,
 * because Node's own modules load without their code cache after any flag has changed.
 */
export function postponeOptimizing(): void {
  const flag = LATER_THRESHOLDS[process.versions.v8.split('.', 2).join('.')]
  // Node 22 has getBuiltinModule only from 22.3.
  if (flag === undefined || !process.getBuiltinModule) return
  process.once('worker', (worker) => {
    worker.once('message', () => process.getBuiltinModule('node:v8').setFlagsFromString(flag))
  })
}
