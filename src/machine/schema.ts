import * as z from 'zod';
import { CONVENTIONS } from '../geometry/angles.ts';
import { oneOrList, point, positive } from '../mechanisms/kind.ts';
import { mechanismSchema } from '../mechanisms/kinds.ts';
import { section } from '../text/document.ts';
import { axesSchema } from './axes.ts';
import { baselineSchema } from './baseline.ts';
import { correctionsSchema } from './corrections.ts';
import { gcodeSchema } from './gcode-section.ts';
import { instrumentSchema } from './instrument.ts';
import { mqttSchema } from './mqtt-section.ts';
import { shapesSchema } from './shapes.ts';

export const MACHINE_FORMAT_VERSION = 1;

const zeroOrMore = z.number().nonnegative();
const share = z.number().min(0).max(1);
const mass = zeroOrMore.max(1e6);

const each = <Item>(item: z.ZodType<Item>, description: string) => oneOrList(item).optional().describe(description);
/** For a key whose default is no number: in a list, null stands for the default. */
const eachOrNone = (item: z.ZodType<number>, description: string) =>
  z
    .union([item, z.array(item.nullable())])
    .optional()
    .describe(description);
const levels = (item: z.ZodType<number>, description: string) =>
  section({ warn: item.optional(), fail: item.optional() }).optional().describe(description);

const load = (what: string, massType: z.ZodType<number>) =>
  section({
    mass: massType.optional().describe(`Of ${what}, in kg.`),
    centre: point.optional().describe('Its centre of mass, in the platform frame. Default: the centre of the joints.'),
    inertia: z
      .array(positive)
      .length(3)
      .optional()
      .describe('About its centre, along the platform axes, in kg m². Default: from its mass and the platform size.'),
  }).optional();

export const payloadSchema = load('what the platform carries', mass);

/** A machine file, in the file's own units. */
export const machineSchema = section({
  $schema: z.string().optional(),
  version: z.int().min(1).describe('The version of this format: 1.'),
  name: z
    .string()
    .min(1)
    .max(64)
    .regex(/^[^\p{Cc}]*$/u, 'Use printable characters only')
    .optional()
    .describe("Names the machine in topics, reports and dashboards. Default: the file's name."),
  units: section({
    length: z.enum(['mm', 'cm', 'm', 'um', 'in']).optional(),
    angle: z.enum(['deg', 'rad']).optional(),
  })
    .optional()
    .describe('For this file, and for the programs, messages and reports of this machine. Default mm and deg.'),
  angles: z.enum(CONVENTIONS).optional().describe('What the three angles of a pose mean. Default rpy.'),
  mechanism: mechanismSchema,
  corrections: correctionsSchema.optional(),
  home: z.array(z.number()).length(6).describe('The pose of the tool point at rest: x, y, z and three angles.'),
  origin: z.array(z.number()).length(6).optional().describe('The work origin of G-code, as a pose. Default: home.'),
  tool: point.optional().describe('Poses are those of this point of the platform, and rotate about it.'),
  gravity: point.optional().describe('In the base frame, in m/s². Default [0, 0, -9.81].'),
  drives: section({
    min: each(z.number(), 'The lower end of travel.'),
    max: each(z.number(), 'The upper end of travel.'),
    speed: eachOrNone(positive, 'The highest speed, per second.'),
    reverseSpeed: eachOrNone(positive, 'The highest speed towards `min`, if that differs from `speed`.'),
    acceleration: eachOrNone(positive, 'The highest acceleration, per second squared.'),
    effort: each(positive, 'The highest force in N, or torque in N m.'),
    continuousEffort: each(
      positive,
      'The effort that it can give without end. A program whose RMS effort is higher is warned of.',
    ),
    inertia: each(zeroOrMore, 'Of motor and gear, as felt at the output: kg, or kg m². Default 0.'),
    friction: each(zeroOrMore, 'Dry friction, in N or N m. Default 0.'),
    damping: each(zeroOrMore, 'Viscous friction, in N or N m per unit of speed. Default 0.'),
    delay: each(zeroOrMore.max(2), 'Seconds from a setpoint to the first response. Default 0.'),
    bandwidth: eachOrNone(
      z.number().min(0.01),
      'Corner frequency, in Hz, of the response to setpoints. Default: no lag.',
    ),
    naturalFrequency: eachOrNone(z.number().min(0.01).max(1e4), 'In Hz, of a second-order response. Default: none.'),
    dampingRatio: each(z.number().min(0.02).max(20), 'Of the second-order response. Default 0.7.'),
    feedForward: each(share, 'The share of the following error that velocity feed-forward cancels. Default 0.'),
    reverseLoopGain: each(
      z.number().min(0.25).max(2),
      "The loop's gain towards `min`, over that towards `max`. Default 1.",
    ),
    saturatingLoop: each(z.boolean(), 'True if the speed limit acts inside the position loop. Default false.'),
    saturates: each(z.boolean(), 'True if live setpoints may outrun the drive without a finding. Default false.'),
    deadBand: each(zeroOrMore, 'The error, each way, that the drive does not answer. Default 0.'),
    gain: each(z.number().min(0.1).max(10), 'The distance moved per distance commanded, from home. Default 1.'),
    sag: each(zeroOrMore, 'How far the drive gives way per N or N m that it holds. Default 0.'),
    stiction: each(zeroOrMore, 'The error that breaks the drive loose from rest. Default 0.'),
    stictionRecovery: each(positive, 'Seconds in which the drive catches up after it has stuck. Default 0.1.'),
    offset: each(z.number(), 'What the healthy drive reads above its setpoint. Default 0.'),
    resolution: each(zeroOrMore, 'One count of the position sensor. Default 0.'),
    noise: each(zeroOrMore, "The standard deviation of the position sensor's noise. Default 0."),
  })
    .optional()
    .describe('Each value is one for all drives, or a list with one per drive. A limit not stated is not checked.'),
  axes: axesSchema,
  platform: load('the bare platform', mass.positive()),
  payload: payloadSchema,
  links: section({
    mass: mass.positive().optional().describe('Of each strut, rod or hinged link, in kg.'),
    carrierMass: mass.positive().optional().describe('Of each crank, ring segment or positioner, in kg.'),
    radius: each(positive, 'Of the links and cranks, per leg. With it, legs that touch are reported.'),
  }).optional(),
  joints: section({
    baseCone: each(
      positive,
      'How far each lower joint may tilt from its axis; on a crank, from the plane it swings in.',
    ),
    platformCone: each(positive, 'How far each upper joint may tilt from its axis, or a hinge turn from it.'),
    baseAxes: z.array(point).optional().describe('Per leg, base frame, towards the platform. Default: as at home.'),
    platformAxes: z.array(point).optional().describe('Per leg, platform frame, towards the base. Default: as at home.'),
  }).optional(),
  shapes: shapesSchema,
  servo: section({
    bandwidth: z
      .number()
      .min(1)
      .max(40)
      .optional()
      .describe("In Hz: how fast the twin's servo corrects a disturbance."),
  }).optional(),
  tolerances: section({
    position: levels(positive, 'Deviation of the tool point. Default 0.2 mm and 1 mm.'),
    angle: levels(positive, 'Deviation of the orientation. Default 0.05° and 0.25°.'),
    timing: zeroOrMore
      .max(10)
      .optional()
      .describe('The distance moved in these seconds is added to both. Default 0.002.'),
    conditioning: levels(share, 'As a share of the conditioning at home. Default 0.4 and 0.1.'),
    transmission: share.optional().describe("Warn below this share of a drive's transmission at home. Default 0.1."),
    stroke: zeroOrMore.max(0.5).optional().describe('Warn within this share of the stroke from an end. Default 0.02.'),
    clearance: zeroOrMore
      .optional()
      .describe('Warn when a shape is this near to another, or to a leg. Default: position.fail.'),
    effort: levels(
      positive,
      "Effort against the twin's, as a share of the drive's typical effort. Default 0.3 and 0.6.",
    ),
  }).optional(),
  baseline: baselineSchema.optional(),
  motion: section({
    speed: positive.optional().describe('Of the tool point, per second.'),
    maxSpeed: positive.optional().describe('Of the tool point in any planned move, whatever its feed.'),
    turnSpeed: positive.optional().describe('Of the orientation, per second.'),
    acceleration: positive.optional().describe('Of the tool point, per second squared.'),
    turnAcceleration: positive.optional().describe('Of the orientation, per second squared.'),
    jerk: positive.optional().describe('Of the tool point, per second cubed.'),
  })
    .optional()
    .describe('How fast moves go that state no time or feed. The drives may slow them further.'),
  gcode: gcodeSchema,
  instrument: instrumentSchema.optional(),
  mqtt: mqttSchema.optional(),
});

export type MachineFile = z.infer<typeof machineSchema>;
