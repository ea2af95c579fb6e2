// These settings last for the process, so they are for commands only, before they load the physics.
import { setFlagsFromString } from 'node:v8';

/** Simulated seconds. Optimised, the engine is twice as fast, which repays the optimising after about twice this. */
const SHORT = 20;

/**
 * Left alone, V8 optimises Rapier's WebAssembly on four threads that each keep the memory it took, and lets garbage
 * grow to several times the live heap. Neither makes a run faster.
 */
export function economiseMemory(): void {
  setFlagsFromString('--wasm-num-compilation-tasks=1 --no-wasm-loop-unrolling');
  setFlagsFromString('--heap-growing-percent=30 --semi-space-growth-factor=1');
}

/**
 * Every pause for garbage delays the findings of all machines on a thread. The old part of the heap may grow to three
 * times what is alive, so that it is seldom collected. The young part is collected without helper threads, since on
 * busy cores a thread would wait for its helpers to get their turn.
 */
export function prepareForFleet(): void {
  setFlagsFromString('--no-wasm-loop-unrolling --heap-growing-percent=200 --no-parallel-scavenge');
}

/**
 * V8 spends over a second optimising Rapier's WebAssembly, and Node waits for that even once the run is over. A short
 * run does without.
 */
export function prepareForRunOf(seconds: number): void {
  if (seconds < SHORT) setFlagsFromString('--no-wasm-dynamic-tiering --no-wasm-tier-up');
  else economiseMemory();
}
