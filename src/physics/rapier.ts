import type * as Engine from '@dimforge/rapier3d-simd-compat';

/**
 * This is `@dimforge/rapier3d` in its SIMD build with the WebAssembly inlined. The bare package needs a bundler to
 * load its WebAssembly, and does not run in Node.
 */
export type Rapier = typeof Engine;
export type { RigidBody, World } from '@dimforge/rapier3d-simd-compat';

let loading: Promise<Rapier> | undefined;

/** Loads the engine on first use, so that commands without physics start quickly. */
export function loadRapier(): Promise<Rapier> {
  loading ??= import('@dimforge/rapier3d-simd-compat').then(async (rapier) => {
    await rapier.init();
    return rapier;
  });
  return loading;
}
