import { defineConfig } from 'vitest/config';

export default defineConfig({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: 'test/support/build.ts',
    // One more than two cores can run, because the tests with a broker spend much of their time waiting by the clock.
    maxWorkers: 3,
    // A worker keeps its modules from one file to the next, so it loads and optimises the physics engine only once.
    // That halves the time of a file. In return a test must undo what it changes globally, and cannot mock a module.
    isolate: false,
    unstubEnvs: true,
    unstubGlobals: true,
    restoreMocks: true,
    // Tests reach only their own servers, and Node would read the host's extra certificates at each of many starts.
    env: { NODE_EXTRA_CA_CERTS: '' },
    // Only a guard against hangs: no test asserts on speed.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
