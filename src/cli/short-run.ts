import { setFlagsFromString } from 'node:v8';

/** Simulated seconds. Optimised, the engine is twice as fast, which repays the optimising after about twice this. */
const SHORT = 20;

/**
 * V8 spends over a second optimising Rapier's WebAssembly, and Node waits for that even once the run is over. A short
 * run does without. This lasts for the process, so it is for commands only, before they load the physics.
 */
export function prepareForRunOf(seconds: number): void {
  if (seconds < SHORT) setFlagsFromString('--no-wasm-dynamic-tiering --no-wasm-tier-up');
}
