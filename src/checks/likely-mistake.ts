import { show } from '../geometry/units.ts';
import { distance, type Vec3 } from '../geometry/vector.ts';
import type { Report } from '../records/report.ts';
import { figure } from '../text/wording.ts';
import type { Check, CheckContext } from './check.ts';
import type { PathPoint } from './path.ts';

/** Only the first failure gets a reason, so targets are kept for just this many lines from where it begins. */
const LINES_KEPT = 16;
/** A target is taken to count from the wrong zero if its height is at most this share of home's. */
const NEAR_BASE = 0.25;
/** In machine sizes. No workspace reaches this far from home, but a wrong unit of length does. */
const FAR = 3;

/** Where a dry run fails by a common mistake, such as a wrong zero or unit, adds that to the first failure's message. */
export class LikelyMistakeCheck implements Check {
  private readonly context: CheckContext;
  /** Where the tool point is sent by each line. */
  private readonly targets = new Map<number, Vec3>();

  constructor(context: CheckContext) {
    this.context = context;
  }

  configuration(_t: number, line: number, { configuration: { pose } }: PathPoint): void {
    const { log, targets } = this.context;
    if (!log.failed || targets?.format.space !== 'pose') return;
    if (this.targets.size < LINES_KEPT || this.targets.has(line)) this.targets.set(line, [pose[0], pose[1], pose[2]]);
  }

  report({ findings }: Report): void {
    const first = findings.find(({ severity }) => severity === 'fail');
    if (!first?.line || (first.kind !== 'unreachable' && first.kind !== 'joint-limit')) return;
    const target = this.targets.get(first.line);
    const mistake = target && this.mistakeIn(target, first.line);
    if (mistake) first.message += `; the likely reason is that ${mistake}`;
  }

  private mistakeIn(target: Vec3, line: number): string | undefined {
    const { home, units } = this.context.machine;
    const [x, y, z] = home.pose;
    const sizes = distance(target, [x, y, z]) / home.size;
    if (sizes > FAR)
      return `a number or its unit is wrong: line ${line} goes ${figure(sizes, 2)} times the machine's size from home`;
    // If home is near the plane of the base, it hardly matters which of the two z counts from.
    if (Math.abs(z) < NEAR_BASE * home.size || Math.abs(target[2]) > NEAR_BASE * Math.abs(z)) return undefined;
    const plane = `the plane of the base, ${show(Math.abs(z), 'length', units)} ${z > 0 ? 'below' : 'above'} home`;
    const text = this.textOf(line);
    if (/g\s*0*53(?![\d.])/i.test(text)) return `G53 Z0 on line ${line} is ${plane}, and not the top of the travel`;
    return `z = 0 is ${plane}; for values that count from home, use --relative, or --origin with G-code`;
  }

  private textOf(line: number): string {
    let count = 0;
    for (const text of this.context.program?.lines() ?? []) if (++count === line) return text;
    return '';
  }
}
