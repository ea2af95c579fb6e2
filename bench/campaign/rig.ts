// One rig of the campaign: a plant is fitted to one program, and then runs others, healthy and with a fault.
import { fitMachine } from '../../src/calibration/fit/fit.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { LiveCheck } from '../../src/pipeline/live-check.ts';
import type { Comparison } from '../../src/records/comparison.ts';
import type { Finding } from '../../src/records/finding.ts';
import type { Sample } from '../../src/records/sample.ts';
import { type DriveSort, designsOf } from './drive-sorts.ts';
import { EFFORT_FAULTS, type FaultKind, type PlantedFault, randomFault } from './faults.ts';
import { EPOCH, type Link, transmit } from './link.ts';
import { PERIOD, peaksOf, type Rows, randomMotion, setpointsOf } from './motion.ts';
import { type Plant, type Readings, runPlant } from './plant.ts';
import { Random } from './random.ts';

const SECONDS = { fitted: 16, tried: 8 };
/** The program that is fitted to is played at this share of its speed, which leaves room for others twice as fast. */
const FITTED_RATE = 0.5;
/** How many times as fast as that one the others are, in speed or in the root of acceleration, whichever is more. */
const TEMPO = [0.7, 2] as const;
/** The plain following-error threshold is this many times the largest following error in the log that is fitted to. */
const FOLLOWING_MARGIN = 2;
/** Steps between feedback samples: 250, 100 and 50 Hz. */
const FEEDBACK_EVERY = [4, 10, 10, 20];

export interface RigPlan {
  seed: number;
  machine: Machine;
  sort: DriveSort;
  fit: boolean;
  /** Each program is run healthy, and then once with each of its faults. A size is in healthy residuals. */
  programs: { link: Link; faults: { kind: FaultKind; size: number }[] }[];
}

export interface Trial {
  seed: number;
  machine: string;
  sort: DriveSort;
  fitted: boolean;
  link: Link;
  tempo: number;
  /** Undefined for a healthy run. */
  fault?: PlantedFault;
  /** The most that the fault moved the drive's reading, over that drive's largest residual in the healthy run. */
  size: number;
  /** Seconds from the start until the fault had moved the reading by ten times that residual and the fail tolerance. */
  grossAt?: number;
  findings: Finding[];
  /** When the first deviation was published for each drive, counted from 1. */
  publishedAt: Record<number, number>;
  /** The drives, from 1, that passed the plain following-error threshold. */
  overThreshold: number[];
}

type Watched = Pick<Trial, 'findings' | 'publishedAt'> & { comparisons: Comparison[] };

/** Runs a mirror's checks on the messages of a run. */
async function watch(machine: Machine, samples: readonly Sample[]): Promise<Watched> {
  const watched: Watched = { findings: [], publishedAt: {}, comparisons: [] };
  let now = 0;
  const finding = ({ kind, drive = 0 }: Finding): void => {
    if (kind === 'deviation') watched.publishedAt[drive] ??= now;
  };
  const check = await LiveCheck.create(
    { run: 'mirror', machine, fidelity: 'standard', startedAt: EPOCH },
    { finding },
    EPOCH,
  );
  check.onComparison = (comparison) => watched.comparisons.push(comparison);
  for (const sample of samples) {
    now = sample.received - EPOCH;
    check.push(sample);
  }
  watched.findings = check.finish().findings;
  check.free();
  return watched;
}

const largest = (values: readonly number[]): number =>
  values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);

/** Per drive, the largest distance of the reading from the setpoint. Glitches are left out, which favours the threshold. */
function followingErrors(setpoints: Rows, { clean, every }: Readings): number[] {
  return Array.from(setpoints[0], (_, i) => largest(clean.map((row, k) => row[i] - setpoints[k * every][i])));
}

/** Per drive, the largest residual of a healthy run. Where there are glitches, it is the largest that lasts two samples. */
function healthyResiduals({ designs }: Plant, comparisons: readonly Comparison[]): number[] {
  return designs.map(({ glitches }, i) => {
    const sizes = comparisons.map(({ reading, expected }) => Math.abs(reading[i] - expected[i]));
    return largest(glitches > 0 ? sizes.slice(1).map((size, k) => Math.min(size, sizes[k])) : sizes);
  });
}

/** `onRun` hears of each trial as it ends, with the machine that it was judged by and what that compared. */
export async function runRig(
  { seed, machine, sort, fit, programs }: RigPlan,
  onRun?: (trial: Trial, twin: Machine, comparisons: Comparison[]) => void,
): Promise<Trial[]> {
  const random = new Random(seed);
  const newSeed = (): number => Math.floor(random.between(0, 2 ** 31));
  const fittedMotion = randomMotion(machine, random, SECONDS.fitted * FITTED_RATE);
  const peaks = peaksOf(machine, fittedMotion, SECONDS.fitted * FITTED_RATE);
  const plant: Plant = {
    machine,
    designs: designsOf(sort, machine.drives.length, random),
    speed: FITTED_RATE * peaks.speed,
  };
  const every = random.pick(FEEDBACK_EVERY);
  const fittedSetpoints = setpointsOf(machine, fittedMotion, SECONDS.fitted, FITTED_RATE);
  const fittedReadings = runPlant(plant, fittedSetpoints, every, newSeed());
  const log = transmit('log', fittedSetpoints, fittedReadings, newSeed());
  const twin = fit
    ? (await fitMachine(machine, () => log, { log: 'healthy.csv', out: 'fitted.yaml' })).fitted
    : machine;
  const threshold = FOLLOWING_MARGIN * largest(followingErrors(fittedSetpoints, fittedReadings));

  const trials: Trial[] = [];
  for (const { link, faults } of programs) {
    const motion = randomMotion(machine, random, SECONDS.tried);
    const { speed, acceleration } = peaksOf(machine, motion, SECONDS.tried);
    const fullTempo = Math.max(speed / peaks.speed, Math.sqrt(acceleration / peaks.acceleration)) / FITTED_RATE;
    const tempo = Math.min(fullTempo, random.between(...TEMPO));
    const setpoints = setpointsOf(machine, motion, SECONDS.tried, tempo / fullTempo);
    const noiseSeed = newSeed();
    const run = async (readings: Readings, about: Pick<Trial, 'fault' | 'size' | 'grossAt'>): Promise<Comparison[]> => {
      const { comparisons, ...watched } = await watch(twin, transmit(link, setpoints, readings, noiseSeed));
      const overThreshold = followingErrors(setpoints, readings).flatMap((error, i) =>
        error > threshold ? i + 1 : [],
      );
      const trial = {
        seed,
        machine: machine.name,
        sort,
        fitted: fit,
        link,
        tempo,
        ...about,
        ...watched,
        overThreshold,
      };
      trials.push(trial);
      onRun?.(trial, twin, comparisons);
      return comparisons;
    };
    const healthy = runPlant(plant, setpoints, every, noiseSeed);
    const residuals = healthyResiduals(plant, await run(healthy, { size: 0 }));
    for (const { kind, size } of faults) {
      if (EFFORT_FAULTS.includes(kind) && !healthy.efforts) continue;
      const fault = randomFault(kind, machine, setpoints, (i) => size * residuals[i], random);
      const { drive } = fault;
      const readings = runPlant(plant, setpoints, every, noiseSeed, fault);
      const moved = readings.clean.map((row, k) => row[drive] - healthy.clean[k][drive]);
      const grossError = Math.max(
        10 * residuals[drive],
        machine.tolerances.position.fail / machine.mechanism.levers[drive],
      );
      const gross = moved.findIndex((error) => Math.abs(error) > grossError);
      await run(readings, {
        fault,
        size: largest(moved) / residuals[drive],
        grossAt: gross < 0 ? undefined : gross * every * PERIOD,
      });
    }
  }
  return trials;
}
