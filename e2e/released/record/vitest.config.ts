import { defineConfig } from 'vitest/config'

export default defineConfig({
  test: {
    include: ['e2e/released/record/record.ts'],
    globalSetup: 'e2e/support/global-setup.ts',
    testTimeout: 300_000,
  },
})
