import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    maxWorkers: 2,
    // Each file has a process of its own, and few simulate for long enough to repay optimising the engine.
    execArgv: ['--no-wasm-dynamic-tiering', '--no-wasm-tier-up'],
    // Only a guard against hangs: no test asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
