// Which rigs, programs and faults one seed of the campaign has.
import { BUILT_IN_MACHINES, loadMachine } from '../../src/storage/machine-file.ts';
import { DRIVE_SORTS, type DriveSort } from './drive-sorts.ts';
import { CAUSE_OF, type FaultKind } from './faults.ts';
import type { Link } from './link.ts';
import { Random } from './random.ts';
import type { RigPlan } from './rig.ts';

/** In healthy residuals. Three is the size that is of most interest, so it is drawn most often. */
const SIZES = [1, 1.5, 2, 3, 3, 3, 3, 3, 5, 10, 30];
/** Without a fit the tolerances decide, and those are far above a stiff servo's residual. */
const UNFITTED_SIZES = [3, 10, 30, 100, 300];
/** The link of each of a rig's programs. */
const LINKS: Link[] = ['log', 'stamped', 'lossy', 'unstamped'];

/** One rig of each sort of drive. Successive seeds put each sort on each built-in machine in turn. */
export function planOf(seed: number): RigPlan[] {
  const random = new Random(seed);
  return (Object.keys(DRIVE_SORTS) as DriveSort[]).map((sort, index) => {
    const fit = sort !== 'stiff servo';
    const kinds = Object.keys(CAUSE_OF) as FaultKind[];
    const programs = LINKS.map((link, program) => ({
      link,
      faults: kinds
        .filter((_, k) => (k + index + seed) % LINKS.length === program)
        .map((kind) => ({ kind, size: random.pick(fit ? SIZES : UNFITTED_SIZES) })),
    }));
    const machine = loadMachine(BUILT_IN_MACHINES[(seed + index) % BUILT_IN_MACHINES.length]);
    return { seed: 100 * seed + index, machine, sort, fit, programs };
  });
}
