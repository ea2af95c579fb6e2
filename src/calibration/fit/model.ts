// The drive model as `fit` sees it: its parameters, and the terms that they belong to.
import { clamp } from '../../geometry/vector.ts';
import { DAMPING_RATIO, STICTION_RECOVERY } from '../../machine/drives.ts';
import type { Drive } from '../../machine/machine.ts';

/** `step` is the size below which a parameter counts as small, for derivatives. Positions are in metres or radians. */
export const PARAMETERS = {
  offset: { min: -Infinity, max: Infinity, step: 1e-4 },
  delay: { min: 0, max: 2, step: 0.01 },
  lag: { min: 0, max: 15, step: 0.01 },
  // The second-order response as 1/ω and 2ζ/ω, in which it is nearly linear. The twin's servo cannot follow 50 Hz.
  inverseFrequency: { min: 3e-3, max: 15, step: 0.01 },
  dampingTime: { min: 1e-4, max: 15, step: 0.01 },
  feedForward: { min: 0, max: 1, step: 0.1 },
  reverseLoopGain: { min: 0.25, max: 2, step: 0.1 },
  deadBand: { min: 0, max: Infinity, step: 1e-5 },
  gain: { min: 0.1, max: 10, step: 0.1 },
  sag: { min: 0, max: Infinity, step: 1e-6 },
  stiction: { min: 0, max: Infinity, step: 1e-5 },
  stictionRecovery: { min: 0.005, max: 100, step: 0.01 },
  speed: { min: 1e-6, max: Infinity, step: 1e-6 },
  reverseSpeed: { min: 1e-6, max: Infinity, step: 1e-6 },
  acceleration: { min: 1e-6, max: Infinity, step: 1e-6 },
} as const;

export type Parameter = keyof typeof PARAMETERS;
/** A `reverseSpeed` of 0 stands for the same as `speed`. */
export type Model = Record<Parameter, number> & { saturatingLoop: boolean };

/**
 * Each term's parameters, and the evidence that it takes to keep it (see `evidence` in regression.ts). An ordinary
 * parameter takes 6, which chance gives about once in a hundred tries. A second order takes just more than a delay and a lag together. A gain or a sag takes more, since a slow motion
 * cannot tell it from a lag or an offset. A limit takes most, since a wrong one fails every faster program.
 */
export const TERMS = {
  offset: { parameters: ['offset'], price: 6 },
  delay: { parameters: ['delay'], price: 6 },
  lag: { parameters: ['lag'], price: 6 },
  secondOrder: { parameters: ['inverseFrequency', 'dampingTime'], price: 13 },
  feedForward: { parameters: ['feedForward'], price: 9 },
  reverseLoopGain: { parameters: ['reverseLoopGain'], price: 9 },
  deadBand: { parameters: ['deadBand'], price: 6 },
  gain: { parameters: ['gain'], price: 12 },
  sag: { parameters: ['sag'], price: 9 },
  stiction: { parameters: ['stiction', 'stictionRecovery'], price: 9 },
  speed: { parameters: ['speed'], price: 15 },
  reverseSpeed: { parameters: ['reverseSpeed'], price: 6 },
  acceleration: { parameters: ['acceleration'], price: 18 },
} as const satisfies Record<string, { parameters: readonly Parameter[]; price: number }>;

export type TermName = keyof typeof TERMS;

export const parametersOf = (terms: readonly TermName[]): Parameter[] =>
  terms.flatMap((term) => TERMS[term].parameters);

/** `model`, with one term as it is in `source`. */
export function withTermOf(model: Model, term: TermName, source: Model): Model {
  const values = Object.fromEntries(TERMS[term].parameters.map((name) => [name, source[name]]));
  return { ...model, ...values, saturatingLoop: (term === 'speed' ? source : model).saturatingLoop };
}

export function modelOf(drive: Drive): Model {
  const { naturalFrequency, dampingRatio, forwardSpeed, reverseSpeed } = drive;
  return {
    ...drive,
    inverseFrequency: 1 / naturalFrequency,
    dampingTime: (2 * dampingRatio) / naturalFrequency,
    speed: forwardSpeed,
    reverseSpeed: reverseSpeed === forwardSpeed ? 0 : reverseSpeed,
  };
}

/** A drive that follows its setpoints exactly, within the limits that its file states. */
export function idealModelOf(drive: Drive): Model {
  const response = {
    delay: 0,
    lag: 0,
    inverseFrequency: 0,
    dampingTime: 0,
    feedForward: 0,
    reverseLoopGain: 1,
    gain: 1,
  };
  const errors = { offset: 0, deadBand: 0, sag: 0, stiction: 0, stictionRecovery: STICTION_RECOVERY };
  return { ...modelOf(drive), ...response, ...errors };
}

export function driveOf(stated: Drive, model: Model): Drive {
  const { inverseFrequency, dampingTime, speed, ...same } = model;
  const reverseSpeed = model.reverseSpeed || speed;
  return {
    ...stated,
    ...same,
    delay: Math.max(0, model.delay),
    saturatingLoop: model.saturatingLoop && model.lag + dampingTime > 0,
    naturalFrequency: 1 / inverseFrequency,
    dampingRatio: inverseFrequency > 0 ? clamp(dampingTime / inverseFrequency / 2, 0.02, 20) : DAMPING_RATIO,
    speed: Math.min(speed, reverseSpeed),
    forwardSpeed: speed,
    reverseSpeed,
    // A limit that was found in a healthy log is one that the drive meets in its normal work.
    saturates:
      stated.saturates ||
      speed < stated.forwardSpeed ||
      reverseSpeed < stated.reverseSpeed ||
      model.acceleration < stated.acceleration,
  };
}
