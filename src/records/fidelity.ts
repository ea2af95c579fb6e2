/** The twin's time step, in seconds. */
export const STEP = 0.001;

export const FIDELITIES = ['kinematic', 'fast', 'standard', 'precise'] as const;
export const DRY_RUN_FIDELITIES = [...FIDELITIES, 'auto'] as const;
/**
 * `kinematic` has no physics, and `auto` is `standard` wherever physics could change the answer. The others differ in
 * the closure error that the solver is held to, and `fast` dry runs take double steps.
 */
export type Fidelity = (typeof DRY_RUN_FIDELITIES)[number];
export type PhysicsFidelity = Exclude<Fidelity, 'kinematic' | 'auto'>;

/** The level of a twin that must run throughout. */
export function physicsOf(fidelity: Fidelity): PhysicsFidelity {
  if (fidelity === 'kinematic') return 'fast';
  return fidelity === 'auto' ? 'standard' : fidelity;
}

/** The closure error that each fidelity aims to stay under, in metres and radians. */
export const CLOSURE_GOALS: Record<PhysicsFidelity, { position: number; angle: number }> = {
  fast: { position: 15e-6, angle: 75e-6 },
  standard: { position: 1e-6, angle: 5e-6 },
  // Under the 0.2 µm that it promises, because rounding is a good part of so small an error.
  precise: { position: 0.17e-6, angle: 2.5e-6 },
};
