/** The twin's time step, in seconds. */
export const STEP = 0.001;

export const FIDELITIES = ['kinematic', 'fast', 'standard', 'precise'] as const;
/** `kinematic` has no physics. The others differ in the closure error that the solver is held to. */
export type Fidelity = (typeof FIDELITIES)[number];
export type PhysicsFidelity = Exclude<Fidelity, 'kinematic'>;

/** The closure error that each fidelity aims to stay under, in metres and radians. */
export const CLOSURE_GOALS: Record<PhysicsFidelity, { position: number; angle: number }> = {
  fast: { position: 15e-6, angle: 75e-6 },
  standard: { position: 1e-6, angle: 5e-6 },
  precise: { position: 0.2e-6, angle: 1e-6 },
};
