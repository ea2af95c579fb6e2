/**
 * For a command that a test starts. Optimising the physics engine takes V8 about two seconds of CPU, which so short a
 * run never repays, and helper threads for the garbage collector only compete with the other tests.
 */
export const SHORT_RUN = ['--no-wasm-dynamic-tiering', '--no-wasm-tier-up', '--single-threaded-gc'];
