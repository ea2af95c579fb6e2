// The drive trails the twin, by a delay or through a first-order lag.
import { minimise } from '../../geometry/minimise.ts';
import { figure } from '../../text/wording.ts';
import { type Evidence, type Explanation, extentOver, misfitOf } from '../evidence.ts';
import { openingJump } from '../jumps.ts';

/** In seconds. A drive that is later than this cannot be told from one that does something else. */
const RANGE = [0.0002, 1.5];

/** Gives the residual of each sample of the trace, from the start of the evidence on. */
type Form = (evidence: Evidence, seconds: number) => Float64Array;

const delayed: Form = ({ trace, from, to }, delay) => {
  const predicted = new Float64Array(to);
  for (let k = from; k < to; k++) predicted[k] = trace.expectedAt(trace.t[k] - delay) - trace.expected[k];
  return predicted;
};

/** A delay that has just begun: the drive waits where it is until the delayed setpoints have got there. */
const newlyDelayed: Form = (evidence, delay) => {
  const { trace, from, to } = evidence;
  const predicted = delayed(evidence, delay);
  const waiting = trace.reading[from];
  let k = from;
  for (; k < to && (predicted[k] + trace.expected[k] - waiting) * trace.residual[from] > 0; k++)
    predicted[k] = waiting - trace.expected[k];
  // A drive that has mostly waited is stuck, as far as the evidence shows.
  return 2 * k > from + to ? delayed(evidence, delay) : predicted;
};

const firstOrder: Form = ({ trace: { t, expected, residual }, from, to }, lag) => {
  const predicted = new Float64Array(to);
  predicted[from] = residual[from];
  for (let k = from + 1; k < to; k++) {
    const dt = t[k] - t[k - 1];
    const trail = (lag * (expected[k - 1] - expected[k])) / dt;
    predicted[k] = trail + (predicted[k - 1] - trail) * Math.exp(-dt / lag);
  }
  return predicted;
};

function fitSeconds(evidence: Evidence, form: Form, tolerance: number): number {
  const misfit = (logSeconds: number): number => {
    const predicted = form(evidence, Math.exp(logSeconds));
    return misfitOf(evidence, (k) => predicted[k]);
  };
  return Math.exp(minimise(misfit, Math.log(RANGE[0]), Math.log(RANGE[1]), tolerance));
}

export function lag(evidence: Evidence): Explanation[] {
  // A lag may take a while to build up, so its size is stated from the later half of the evidence.
  const later = { ...evidence, from: (evidence.from + evidence.to) >> 1 };
  // A first-order lag would take a jump for its starting state, and so pass for a loop that pulls a slip back.
  const forms = [delayed, newlyDelayed, ...(openingJump(evidence) === undefined ? [firstOrder] : [])];
  return forms.map((form) => {
    const predicted = form(evidence, fitSeconds(evidence, form, 0.01));
    const describe = (): string => {
      const isLively = extentOver(later, evidence.trace.expected) > extentOver(evidence, evidence.trace.expected) / 2;
      return `answers ${figure(1000 * fitSeconds(isLively ? later : evidence, form, 0.002), 2)} ms late`;
    };
    return { cause: 'lag', predict: (k) => predicted[k], parameters: 2, describe };
  });
}
