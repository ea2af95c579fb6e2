// The terms that could be added to a model, and the values from which the search for each starts.

import { minimise } from '../../geometry/minimise.ts';
import { meanOf } from '../../geometry/statistics.ts';
import type { Model, TermName } from './model.ts';
import type { Fit } from './regression.ts';
import { quantileOf, rmsOf } from './statistics.ts';
import type { Trial } from './trial.ts';

/** A limit is believed only if the drive would otherwise have passed it by this factor. */
export const BINDING = 1.05;

export interface Candidate {
  terms: TermName[];
  /** The terms that it takes the place of. */
  replaces?: TermName[];
  starts: Partial<Model>[];
}

/** What a drive's log shows before any model is fitted. */
export interface Survey {
  /** Seconds by which it trails its setpoints, roughly. */
  lateness: number;
  reverses: boolean;
  /** True if its setpoints ever moved clearly faster than it did, or it passed the speed that its file states. */
  outrun: boolean;
  /** The highest speeds that it reached. */
  forwardSpeed: number;
  reverseSpeed: number;
}

export function surveyOf(trial: Trial): Survey {
  const spread = (logLateness: number): number => {
    const half = Math.exp(logLateness) / 2;
    const residuals = trial.residuals({ ...trial.ideal, delay: half, lag: half });
    const median = quantileOf(residuals, 0.5);
    return meanOf(residuals.map((value) => Math.abs(value - median)));
  };
  const { forwardSpeed, reverseSpeed } = trial.peakSpeeds;
  const asked = trial.setpointSpeeds;
  const tooFast = forwardSpeed > trial.drive.forwardSpeed || reverseSpeed > trial.drive.reverseSpeed;
  return {
    outrun: tooFast || asked.forward > BINDING * forwardSpeed || asked.reverse > BINDING * Math.abs(reverseSpeed),
    lateness: Math.exp(minimise(spread, Math.log(0.001), Math.log(4), 0.1)),
    reverses: trial.reverses,
    forwardSpeed,
    reverseSpeed,
  };
}

/** The model's time constants, times a factor. */
const scaled = ({ delay, lag, inverseFrequency, dampingTime }: Model, factor: number): Partial<Model> => ({
  delay: factor * delay,
  lag: factor * lag,
  inverseFrequency: factor * inverseFrequency,
  dampingTime: factor * dampingTime,
});

const secondOrder = (dampingTime: number, dampingRatio: number): Partial<Model> => ({
  dampingTime,
  inverseFrequency: dampingTime / (2 * dampingRatio),
});

/** A new linear term takes over a share of the lateness, since the sum is what any motion shows best. */
function linearCandidates({ model }: Fit, survey: Survey): Candidate[] {
  const loop = model.lag + model.dampingTime;
  const late = model.delay + loop > 0;
  const lateness = late ? model.delay + loop : survey.lateness;
  const taking = (share: number, term: (time: number) => Partial<Model>): Partial<Model> => ({
    ...scaled(model, 1 - share),
    ...term(share * lateness),
  });
  const resonances = (share: number): Partial<Model>[] =>
    [0.3, 0.8].map((ratio) => taking(share, (time) => secondOrder(time, ratio)));
  // Full feed-forward hides a loop's time constant, so these try those of a stiff and of a soft loop.
  const hidden = [0.02, 0.1];
  return [
    { terms: ['delay'], starts: [{}, taking(loop > 0 ? 0.2 : 1, (delay) => ({ delay }))] },
    { terms: ['lag'], starts: late ? [taking(0.5, (lag) => ({ lag }))] : [] },
    { terms: ['secondOrder'], starts: late ? resonances(0.6) : [] },
    // A wrong lag makes the drive's swings too large or too small, which a gain may have been making up for.
    { terms: ['lag'], replaces: ['delay', 'gain'], starts: [{ ...taking(1, (lag) => ({ lag })), gain: 1 }] },
    {
      terms: ['secondOrder'],
      replaces: ['delay', 'lag', 'gain'],
      starts: resonances(1).map((start) => ({ ...start, gain: 1 })),
    },
    { terms: ['feedForward'], starts: loop > 0 ? [{ ...scaled(model, 2), delay: model.delay, feedForward: 0.5 }] : [] },
    {
      terms: ['secondOrder', 'feedForward'],
      starts: loop > 0 ? [] : hidden.map((time) => ({ ...secondOrder(time, 0.7), feedForward: 0.99 })),
    },
  ];
}

/** Motion one way only cannot tell these from an offset. */
function hysteresisCandidates({ model, residuals }: Fit): Candidate[] {
  const size = rmsOf(residuals);
  return [
    { terms: ['deadBand'], starts: [{ deadBand: size }] },
    { terms: ['stiction'], starts: [0.03, 0.3].map((stictionRecovery) => ({ stiction: 2 * size, stictionRecovery })) },
    { terms: ['reverseLoopGain'], starts: model.lag + model.dampingTime > 0 ? [{}] : [] },
    { terms: ['gain'], starts: [{}] },
    { terms: ['sag'], starts: [{}] },
  ];
}

/** A model without a limit has lengthened its lags to imitate it, so each limit is also tried with shorter ones. */
function limitCandidates(
  { model, terms }: Fit,
  { forwardSpeed, reverseSpeed, lateness, reverses }: Survey,
): Candidate[] {
  const speed = Math.max(forwardSpeed, reverseSpeed);
  const loops = model.lag + model.dampingTime > 0 ? [true, false] : [false];
  const variants = (limits: Partial<Model>): Partial<Model>[] => [
    ...loops.map((saturatingLoop) => ({ ...limits, saturatingLoop })),
    ...loops.map((saturatingLoop) => ({ ...scaled(model, 0.3), ...limits, saturatingLoop })),
  ];
  const both = Math.min(forwardSpeed, reverseSpeed) > 0.1 * speed;
  const apart = { speed: forwardSpeed, reverseSpeed };
  const accelerations = [1, 4].map((factor) => ({ ...scaled(model, 1 / factor), acceleration: speed / lateness }));
  return [
    { terms: ['speed'], starts: variants({ speed }) },
    {
      terms: terms.includes('speed') ? ['reverseSpeed'] : ['speed', 'reverseSpeed'],
      starts: both ? variants(apart) : [],
    },
    // A single move cannot tell a limit on its acceleration from a delay and a lag.
    { terms: ['acceleration'], starts: reverses ? accelerations : [] },
  ];
}

/** A speed limit may act inside the loop or after it, and which is right shows only once the loop is in the model. */
function eitherSaturation({ model, terms }: Fit, candidates: Candidate[]): Candidate[] {
  if (!terms.includes('speed')) return candidates;
  const other = { saturatingLoop: !model.saturatingLoop };
  return [
    { terms: [], starts: model.lag + model.dampingTime > 0 ? [other] : [] },
    ...candidates.map((each) => ({ ...each, starts: each.starts.flatMap((start) => [start, { ...start, ...other }]) })),
  ];
}

export function candidatesFor(trial: Trial, fit: Fit, survey: Survey): Candidate[] {
  const moves = trial.travel > 0;
  // One move does not show a resonance well enough to say how the drive would take another.
  const linear = linearCandidates(fit, survey).filter(({ terms }) => survey.reverses || !terms.includes('secondOrder'));
  return [
    { terms: ['offset'], starts: [{}] } satisfies Candidate,
    ...(moves ? eitherSaturation(fit, linear) : []),
    ...(survey.outrun ? limitCandidates(fit, survey) : []),
    ...(survey.reverses ? hysteresisCandidates(fit) : []),
  ].filter(({ terms, starts }) => starts.length > 0 && terms.every((term) => !fit.terms.includes(term)));
}
