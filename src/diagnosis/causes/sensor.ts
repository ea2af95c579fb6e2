// The drive is where it should be, but its reading is not: that drops out, or is wrong for a few samples.
import { type Evidence, type Explanation, extentOver, type Range } from '../evidence.ts';
import { isJump } from '../jumps.ts';

/** A reading that jumps away and back within so many samples is a burst of glitches. For longer, it is an offset. */
const BURST = 4;

/** The runs of samples whose reading is the same to the last digit while the twin moves, with a jump at either end. */
function dropouts(evidence: Evidence): Range[] {
  const { trace, from, to, noise } = evidence;
  const { reading, expected } = trace;
  const runs: Range[] = [];
  for (let start = Math.max(0, from - 1), end = start + 1; start < to; start = end++) {
    while (end < reading.length && reading[end] === reading[start]) end++;
    const run = { from: start, to: end };
    if (end - start < 2 || extentOver(run, expected) <= 2 * noise) continue;
    if (isJump(evidence, start) || isJump(evidence, end)) runs.push(run);
  }
  return runs;
}

function bursts(evidence: Evidence): Range[] {
  const { residual } = evidence.trace;
  const runs: Range[] = [];
  for (let start = evidence.from; start < evidence.to; start++) {
    if (!isJump(evidence, start) || Math.abs(residual[start]) < Math.abs(residual[start - 1])) continue;
    // The way back is one step, from an error as large as the first. A drive's own loop takes several.
    for (let end = start + 1; end <= start + BURST && end < residual.length; end++) {
      const isBack = Math.abs(residual[end]) < 0.15 * Math.abs(residual[start]) + 2 * evidence.noise;
      if (isBack && Math.abs(residual[end - 1]) > 0.7 * Math.abs(residual[start])) runs.push({ from: start, to: end });
      if (isBack) break;
    }
  }
  return runs;
}

export function sensor(evidence: Evidence): Explanation[] {
  const { residual } = evidence.trace;
  const forms = [
    { runs: dropouts(evidence), words: 'has a reading that drops out' },
    { runs: bursts(evidence), words: 'has glitches in its reading' },
  ];
  return forms.flatMap(({ runs, words }) => {
    if (runs.length === 0) return [];
    const predicted = new Float64Array(residual.length);
    for (const { from, to } of runs) predicted.set(residual.subarray(from, to), from);
    return { cause: 'sensor', predict: (k) => predicted[k], parameters: 1, describe: () => words };
  });
}
