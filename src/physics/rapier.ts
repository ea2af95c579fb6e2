import type * as Engine from '@dimforge/rapier3d-simd-compat';

/**
 * This is `@dimforge/rapier3d` in its SIMD build with the WebAssembly inlined. The bare package needs a bundler to
 * load its WebAssembly, and does not run in Node.
 */
export type Rapier = typeof Engine;
export type { RigidBody, World } from '@dimforge/rapier3d-simd-compat';

let loading: Promise<Rapier> | undefined;
let loaded: Rapier | undefined;

/** Loads the engine on first use, so that commands without physics start quickly. */
export function loadRapier(): Promise<Rapier> {
  loading ??= load();
  return loading;
}

export const isRapierLoaded = (): boolean => loaded !== undefined;

/** The engine, for code that cannot wait. `loadRapier` must have finished. */
export function loadedRapier(): Rapier {
  if (!loaded) throw new Error('Rapier has not been loaded');
  return loaded;
}

/**
 * Rapier reads the clock 36 times a step even with its profiler off, which is a twentieth of a dry run's time. It looks
 * up `performance` once, in its first step, so that step is taken with a clock that stands still. Nothing else runs
 * before the real one is back.
 */
function stopProfilerClock(rapier: Rapier): void {
  const real = Object.getOwnPropertyDescriptor(globalThis, 'performance');
  if (!real?.configurable) return;
  const world = new rapier.World({ x: 0, y: 0, z: 0 });
  Object.defineProperty(globalThis, 'performance', { value: { now: () => 0 }, configurable: true });
  try {
    world.step();
  } finally {
    Object.defineProperty(globalThis, 'performance', real);
    world.free();
  }
}

async function load(): Promise<Rapier> {
  // If its event loop runs empty meanwhile, Node stands still until V8 has optimised all WebAssembly: up to a second.
  const keepAlive = setInterval(() => {}, 1000);
  try {
    const rapier = await import('@dimforge/rapier3d-simd-compat');
    await rapier.init();
    stopProfilerClock(rapier);
    loaded = rapier;
    return rapier;
  } finally {
    clearInterval(keepAlive);
  }
}
