import { poseFrom, TURN } from '../geometry/angles.ts';
import { compose, identity } from '../geometry/transform.ts';
import { DEFAULT_UNITS, POSE_QUANTITIES, toSI, type Units, unitSize } from '../geometry/units.ts';
import { norm, ORIGIN, scale } from '../geometry/vector.ts';
import { corrected } from '../mechanisms/correction.ts';
import { itemOf } from '../mechanisms/kind.ts';
import { layoutOf } from '../mechanisms/kinds.ts';
import { Mechanism } from '../mechanisms/mechanism.ts';
import { type Refuse, readDocument, versioned } from '../text/document.ts';
import { figure } from '../text/wording.ts';
import { axesOf } from './axes.ts';
import { baselineOf } from './baseline.ts';
import { correctionsOf } from './corrections.ts';
import { drivesOf, requireOneEach } from './drives.ts';
import { gcodeSettings } from './gcode-section.ts';
import { limitsOf } from './geometry-limits.ts';
import { homeOf } from './home.ts';
import { instrumentOf } from './instrument.ts';
import { defaultPlatformMass, statedLoad } from './loads.ts';
import type { Machine, Motion } from './machine.ts';
import { mqttSettings } from './mqtt-settings.ts';
import { MACHINE_FORMAT_VERSION, type MachineFile, machineSchema } from './schema.ts';
import { shapesOf } from './shapes.ts';
import { tolerancesOf } from './tolerances.ts';

/** In Hz. At 1 kHz the loop is stable up to about twice this. */
const SERVO_BANDWIDTH = 25;
/** Shares of the platform's mass, for parts whose mass is not stated. */
const LINK_SHARE = 0.04;
const CARRIER_SHARE = 0.1;

function motionOf(stated: MachineFile['motion'] = {}, units: Units): Motion {
  return Object.fromEntries(
    Object.entries(stated).map(([key, value]) => [
      key,
      value * unitSize(units, key.startsWith('turn') ? 'angle' : 'length'),
    ]),
  );
}

/** Makes a machine from the text of its file, or throws an InputError. `file` names it in messages. */
export function parseMachine(source: string, file: string): Machine {
  const { value: stated, fail } = readDocument(source, file, versioned(machineSchema, MACHINE_FORMAT_VERSION));
  const within =
    (key: string): Refuse =>
    (path, problem, cure) =>
      fail([key, ...path], problem, cure);
  const name = stated.name ?? file.replace(/^.*[\\/]|\.[^.]*$/g, '');
  const units: Units = { ...DEFAULT_UNITS, ...stated.units };
  const length = unitSize(units, 'length');
  const angles = stated.angles ?? 'rpy';
  const gravity = stated.gravity ?? [0, 0, -9.81];
  if (norm(gravity) > 100)
    fail(['gravity'], `gravity is ${figure(norm(gravity))} m/s²`, 'Give it in m/s², such as [0, 0, -9.81].');

  const tool = scale(stated.tool ?? ORIGIN, length);
  const baseFromTool = poseFrom(toSI(stated.home, POSE_QUANTITIES, units), angles);
  const toolFromPlatform = identity();
  toolFromPlatform.set(scale(tool, -1));
  const context = {
    length,
    angle: unitSize(units, 'angle'),
    home: compose(baseFromTool, toolFromPlatform),
    refuse: within('mechanism'),
  };
  const drawing = new Mechanism(stated.mechanism.kind, layoutOf(stated.mechanism, context), tool);
  const corrections = correctionsOf(stated.corrections ?? {}, drawing, units, within('corrections'));
  const mechanism = corrections.some(Boolean) ? corrected(drawing, corrections) : drawing;

  const bandwidth = stated.servo?.bandwidth ?? mechanism.layout.servoBandwidth ?? SERVO_BANDWIDTH;
  const trackingScale = Math.max(1, bandwidth / SERVO_BANDWIDTH);
  const drives = drivesOf(stated.drives, mechanism, units, fail).map((drive) => ({ ...drive, trackingScale }));
  const tolerances = tolerancesOf(stated.tolerances, units, fail);
  const home = homeOf(
    { mechanism, drives, units, angles, tolerances, corrected: mechanism !== drawing },
    baseFromTool,
    fail,
  );
  requireOneEach(stated.links ?? {}, ['links'], mechanism.legs.length, 'legs', fail);
  const radius = stated.links?.radius;
  const linkRadii = radius === undefined ? undefined : mechanism.legs.map((_, i) => itemOf(radius, i) * length);

  const axes = axesOf(stated.axes, units, within('axes'));
  const platform = statedLoad(stated.platform, defaultPlatformMass(mechanism), { mechanism, units, tool });
  const instrument =
    stated.instrument && instrumentOf(stated.instrument, { units, angles, tool, tolerances }, within('instrument'));
  return {
    name,
    source,
    file,
    units,
    angles,
    mechanism,
    drawing,
    corrections,
    tool,
    home,
    // With a spread, V8 would give each drive a hidden class of its own, which slows down all code that reads drives.
    drives: drives.map((drive, i) => Object.assign({}, drive, { home: home.drives[i] })),
    axes,
    limits: limitsOf(stated, { mechanism, drives, axes, units, home, linkRadii }, fail),
    shapes: shapesOf(stated.shapes, { units, angles, legCount: mechanism.legs.length }, within('shapes')),
    gravity,
    platform,
    payload: statedLoad(stated.payload, 0, { mechanism, units, tool }),
    linkMass: stated.links?.mass ?? Math.max(LINK_SHARE * platform.mass, mechanism.layout.leastMasses?.link ?? 0),
    carrierMass:
      stated.links?.carrierMass ?? Math.max(CARRIER_SHARE * platform.mass, mechanism.layout.leastMasses?.carrier ?? 0),
    linkRadii,
    servoRate: TURN * bandwidth,
    tolerances,
    baseline: baselineOf(stated.baseline, drives, units, fail),
    motion: motionOf(stated.motion, units),
    origin: stated.origin && toSI(stated.origin, POSE_QUANTITIES, units),
    gcode: gcodeSettings(stated.gcode, units),
    instrument,
    mqtt: mqttSettings(
      stated.mqtt ?? {},
      { name, driveCount: mechanism.driveCount, measured: instrument?.measures.length },
      within('mqtt'),
    ),
  };
}
