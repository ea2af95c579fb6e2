// Ordinary sorts of drive, as control loops, friction and sensors. None of this is taken from the twin's drive model.
// Lengths are in metres at the foot, and rates in rad/s.
import type { Random } from './random.ts';

export interface DriveDesign {
  /** The setpoint arrives `delay` seconds late, is read every `hold` seconds, and is scaled about home by `gain`. */
  delay: number;
  hold: number;
  gain: number;
  /** The position loop asks for a speed: `positionRate` times the error beyond `deadBand`, plus `feedForward` of the setpoint's. */
  positionRate: number;
  deadBand: number;
  feedForward: number;
  /** The most that it asks for in each direction, as a multiple of the highest speed in the log that is fitted to. */
  speedLimits: [reverse: number, forward: number];
  /** The speed loop is proportional, with an integral that takes over below `integralRate`. */
  speedRate: number;
  integralRate: number;
  /** The motor's inertia, as a multiple of the mechanism's. */
  gearing: number;
  /** Sliding friction as a share of the machine's weight, and how many times larger it is at rest. */
  friction: number;
  breakaway: number;
  /** White noise, noise that wanders over about 0.1 s, one count, and glitches per second. */
  noise: number;
  wander: number;
  resolution: number;
  glitches: number;
  reportsEffort: boolean;
}

const MM = 1e-3;

const servo = (random: Random): DriveDesign => ({
  delay: random.between(0, 0.004),
  hold: 0,
  gain: 1,
  positionRate: random.between(40, 80),
  deadBand: 0,
  feedForward: 1,
  speedLimits: [Infinity, Infinity],
  speedRate: random.between(250, 400),
  integralRate: random.between(30, 60),
  gearing: random.between(1, 2),
  friction: random.between(0.01, 0.05),
  breakaway: 1,
  noise: random.scaleBetween(0.001, 0.01) * MM,
  wander: 0,
  resolution: 0.001 * MM,
  glitches: 0,
  reportsEffort: true,
});

/** A geared motor under proportional control, which reports no effort. */
const geared = (random: Random): DriveDesign => ({
  ...servo(random),
  delay: random.between(0.01, 0.04),
  positionRate: random.between(10, 25),
  feedForward: 0,
  speedRate: random.between(60, 120),
  integralRate: 0,
  gearing: random.between(100, 200),
  noise: random.scaleBetween(0.01, 0.05) * MM,
  reportsEffort: false,
});

export const DRIVE_SORTS = {
  /** An industrial servo that follows its setpoints with no lag. It is the only sort that needs no fit. */
  'stiff servo': (random) => ({ ...servo(random), delay: 0, positionRate: 100, speedRate: 450, integralRate: 60 }),
  'servo with feed-forward': (random) => ({ ...servo(random), feedForward: random.between(0.8, 1) }),
  'proportional servo': (random) => ({ ...servo(random), feedForward: 0, positionRate: random.between(20, 50) }),
  underdamped: (random) => {
    const [frequency, damping] = [random.between(15, 40), random.between(0.25, 0.6)];
    return { ...geared(random), positionRate: frequency / (2 * damping), speedRate: 2 * damping * frequency };
  },
  'hobby servo': (random) => ({
    ...geared(random),
    delay: random.between(0.02, 0.06),
    hold: 0.02,
    deadBand: random.between(0.03, 0.15) * MM,
    gearing: random.between(4, 10),
    resolution: random.between(0.05, 0.15) * MM,
  }),
  'DC actuator': (random) => ({
    ...geared(random),
    positionRate: random.between(4, 10),
    speedRate: random.between(25, 50),
    deadBand: random.between(0.3, 2) * MM,
    speedLimits: [random.between(2.2, 3), random.between(1.9, 2.4)],
    gearing: 1000,
    noise: random.between(0.05, 0.3) * MM,
    wander: random.between(0.03, 0.2) * MM,
    resolution: 0.1 * MM,
  }),
  'speed-limited': (random) => ({
    ...geared(random),
    speedLimits: [random.between(0.7, 0.9), random.between(0.6, 0.8)],
  }),
  'wrong gain': (random) => ({ ...geared(random), gain: random.between(0.92, 1.05) }),
  stiction: (random) => ({
    ...servo(random),
    positionRate: random.between(25, 40),
    speedRate: random.between(100, 160),
    integralRate: random.between(10, 25),
    friction: random.between(0.05, 0.15),
    breakaway: random.between(1.3, 2),
  }),
  glitchy: (random) => ({ ...servo(random), glitches: 0.03 }),
} satisfies Record<string, (random: Random) => DriveDesign>;

export type DriveSort = keyof typeof DRIVE_SORTS;

/** One design for each drive of a machine. They differ by up to a tenth, as parts do. */
export function designsOf(sort: DriveSort, drives: number, random: Random): DriveDesign[] {
  const design: DriveDesign = DRIVE_SORTS[sort](random);
  const vary = (value: number): number => value * random.between(0.9, 1.1);
  return Array.from({ length: drives }, () => ({
    ...design,
    positionRate: vary(design.positionRate),
    deadBand: vary(design.deadBand),
    friction: vary(design.friction),
    noise: vary(design.noise),
  }));
}
