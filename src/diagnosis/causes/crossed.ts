// The drive follows another one's setpoints. That is none of the named causes, but the message says what to look for.
import { deviationOver, type Evidence, type Explanation, misfitOf } from '../evidence.ts';

/** The share of the variation of the residual that the other drive's path may leave over. */
const LEFT_OVER = 0.1;

export function crossed(evidence: Evidence): Explanation[] {
  const { trace, traces } = evidence;
  const variation = deviationOver(evidence, trace.residual);
  return traces.flatMap((other, drive) => {
    const predict = (k: number): number => other.expectedAt(trace.t[k]) - trace.expected[k];
    // An error that does not vary is an offset, even if another drive happens to stand there.
    if (other === trace || !(misfitOf(evidence, predict) < LEFT_OVER * variation)) return [];
    return {
      cause: 'unknown',
      predict,
      parameters: 0,
      describe: () => `follows the setpoints of drive ${drive + 1}`,
      hint: 'are cables or topics crossed?',
    };
  });
}
