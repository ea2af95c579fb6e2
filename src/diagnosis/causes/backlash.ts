// The drive stands at each reversal until its play is taken up, and is then dragged along.
import { clamp } from '../../geometry/vector.ts';
import { type Evidence, type Explanation, meanOver } from '../evidence.ts';

/** The least and the greatest residual. The play need not be centred on zero. */
type Flanks = [number, number];

/** The drive must be seen to be dragged, and to stand, for this share of its play each. Else it is stuck, or offset. */
const SEEN = 0.3;

function predicted({ trace, healthy, from, to, noise }: Evidence, flanks: Flanks): Float64Array {
  const { expected, residual } = trace;
  const values = new Float64Array(to);
  // Play is taken up no faster than the twin moves, so it cannot begin with a jump.
  const most = healthy === undefined ? Infinity : Math.abs(expected[from] - expected[healthy]) + 2 * noise;
  values[from] = clamp(clamp(residual[from], -most, most), ...flanks);
  for (let k = from + 1; k < to; k++)
    values[k] = clamp(values[k - 1] - expected[k] + expected[k - 1], flanks[0], flanks[1]);
  return values;
}

function fitFlanks(evidence: Evidence): Flanks {
  const { residual } = evidence.trace;
  const part = residual.subarray(evidence.from, evidence.to);
  let flanks: Flanks = [Math.min(0, ...part), Math.max(0, ...part)];
  // The extremes are too wide by the noise. The mean of the samples that lie on a flank is not.
  for (let round = 0; round < 2; round++) {
    const values = predicted(evidence, flanks);
    const [low, high] = flanks.map((flank) => {
      const on = (k: number): number => (values[k] === flank ? 1 : 0);
      const count = meanOver(evidence, on);
      return count > 0 ? meanOver(evidence, (k) => on(k) * residual[k]) / count : flank;
    });
    flanks = [Math.min(0, low), Math.max(0, high)];
  }
  return flanks;
}

export function backlash(evidence: Evidence): Explanation[] {
  const { trace, from, to } = evidence;
  const flanks = fitFlanks(evidence);
  const play = flanks[1] - flanks[0];
  const values = predicted(evidence, flanks);
  let [stood, dragged] = [0, 0];
  for (let k = from + 1; k < to; k++) {
    const taken = Math.abs(values[k] - values[k - 1]);
    stood += taken;
    dragged += Math.abs(trace.expected[k] - trace.expected[k - 1]) - taken;
  }
  if (Math.min(stood, dragged) < SEEN * play) return [];
  return [
    {
      cause: 'backlash',
      predict: (k) => values[k],
      parameters: 2,
      describe: (amount) => `shows ${amount(play, 2)} of backlash`,
    },
  ];
}
