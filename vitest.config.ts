import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    maxWorkers: 2,
    // Each file has a process of its own, and few simulate for long enough to repay optimising the engine.
    execArgv: ['--no-wasm-dynamic-tiering', '--no-wasm-tier-up'],
    // Tests reach only their own servers, and Node would read the host's extra certificates at each of many starts.
    env: { NODE_EXTRA_CA_CERTS: '' },
    // Only a guard against hangs: no test asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
