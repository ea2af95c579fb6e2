// The messages on /tf and /scene, which show the machine in the 3D panel of an MCAP viewer.
import { CdrWriter } from '@foxglove/cdr';
import { quaternionOf, type Transform, transformPoints } from '../../geometry/transform.ts';
import type { Mechanism } from '../../mechanisms/mechanism.ts';
import type { Frame } from '../../records/frame.ts';
import { rounded } from './cdr.ts';

/** Values are rounded to a power of two, so that their low bytes are zero: 0.06 mm to draw, and 1 µm to plot. */
const STEP = { drawing: 2 ** -14, transform: 2 ** -20 };

const LINE_LIST = 2;
const IDENTITY_POSE = [0, 0, 0, 0, 0, 0, 1];
/** The twin is drawn thinner, so that both show where they agree. The widths are in pixels. */
const STYLES = {
  machine: { width: 6, rgba: [0.25, 0.5, 1, 0.75] },
  twin: { width: 2, rgba: [0.25, 1, 0.5, 1] },
};

const POINTS = 12;
/** Points 0 to 5 are the legs' anchors and 6 to 11 their joints on the platform. Each pair of indices is one line. */
const LINES = [0, 1, 2, 3, 4, 5].flatMap((i) => [i, 6 + i, i, (i + 1) % 6, 6 + i, 6 + ((i + 1) % 6)]);

const DOUBLE = 8;
const TOOL_NAMES = { machine: 'tool', twin: 'twin_tool' };

type Figure = keyof typeof STYLES;

function isKnown(values: Float64Array): boolean {
  for (let i = 0; i < values.length; i++) if (!Number.isFinite(values[i])) return false;
  return true;
}

/** A message that is encoded once. For each figure, only a time and a run of doubles change from frame to frame. */
class Template {
  private readonly out = new CdrWriter();
  private readonly places: { time: number; values: number }[] = [];
  private view?: DataView;

  constructor(encode: (out: CdrWriter, template: Template) => void) {
    encode(this.out, this);
  }

  get data(): Uint8Array {
    return this.out.data;
  }

  /** Leaves room for the time of the next figure. */
  reserveTime(): void {
    this.places.push({ time: this.out.int32(0).uint32(0).size - DOUBLE, values: 0 });
  }

  reserveValues(count: number): void {
    putDoubles(this.out, Array(count).fill(0));
    this.places[this.places.length - 1].values = this.out.size - count * DOUBLE;
  }

  /** `time` is in Unix seconds. */
  fill(figure: number, time: number, values: Float64Array, step: number): void {
    this.view ??= new DataView(this.data.buffer);
    const { view } = this;
    const place = this.places[figure];
    const seconds = Math.floor(time);
    view.setInt32(place.time, seconds, true);
    view.setUint32(place.time + 4, Math.floor((time - seconds) * 1e6) * 1000, true);
    for (let i = 0; i < values.length; i++) view.setFloat64(place.values + DOUBLE * i, rounded(values[i], step), true);
  }
}

function putDoubles(out: CdrWriter, values: readonly number[]): void {
  for (const value of values) out.float64(value);
}

const transformsOf = (figures: readonly Figure[]): Template =>
  new Template((out, template) => {
    out.sequenceLength(figures.length);
    for (const figure of figures) {
      template.reserveTime();
      out.string('base').string(TOOL_NAMES[figure]);
      template.reserveValues(IDENTITY_POSE.length);
    }
  });

const sceneOf = (figures: readonly Figure[]): Template =>
  new Template((out, template) => {
    out.sequenceLength(0).sequenceLength(figures.length);
    for (const figure of figures) {
      template.reserveTime();
      // It lives until it is replaced, and is not locked to its frame.
      out.string('base').string(figure).int32(0).uint32(0).uint8(0);
      // The lists of metadata, arrows, cubes, spheres and cylinders come before the lines, and three more after them.
      for (let list = 0; list < 5; list++) out.sequenceLength(0);
      putDoubles(out.sequenceLength(1).uint8(LINE_LIST), [...IDENTITY_POSE, STYLES[figure].width]);
      out.uint8(1).sequenceLength(POINTS);
      template.reserveValues(3 * POINTS);
      putDoubles(out, STYLES[figure].rgba);
      out.sequenceLength(0).uint32Array(LINES, true);
      for (let list = 0; list < 3; list++) out.sequenceLength(0);
    }
  });

/** A figure whose pose is not known is left out. The index has 1 for the machine, and 2 for the twin. */
const CHOICES: readonly Figure[][] = [[], ['machine'], ['twin'], ['machine', 'twin']];
const TEMPLATES = { transforms: CHOICES.map(transformsOf), scene: CHOICES.map(sceneOf) };

/** Draws frames of one machine. Each message is good until the next call of any encoder. */
export class SceneEncoder {
  private readonly mechanism: Mechanism;
  private readonly tool = new Float64Array(IDENTITY_POSE.length);
  private readonly points = new Float64Array(3 * POINTS);
  private readonly joints = this.points.subarray(this.points.length / 2);
  private readonly lengths = new Float64Array(6);

  constructor(mechanism: Mechanism) {
    this.mechanism = mechanism;
  }

  /** A foxglove.FrameTransforms with the tool of the machine and that of the twin, both in the frame `base`. */
  transforms({ pose, twinPose }: Frame, time: number): Uint8Array {
    const machine = Number(isKnown(pose));
    const twin = Number(isKnown(twinPose));
    const template = TEMPLATES.transforms[machine + 2 * twin];
    if (machine) template.fill(0, time, this.toolAt(pose), STEP.transform);
    if (twin) template.fill(machine, time, this.toolAt(twinPose), STEP.transform);
    return template.data;
  }

  /** A foxglove.SceneUpdate. It is complete, because a viewer that seeks reads only the last message before that time. */
  scene({ pose, drives, twinPose, twinDrives }: Frame, time: number): Uint8Array {
    const machine = Number(isKnown(pose) && isKnown(drives));
    const twin = Number(isKnown(twinPose) && isKnown(twinDrives));
    const template = TEMPLATES.scene[machine + 2 * twin];
    if (machine) template.fill(0, time, this.pointsAt(pose, drives), STEP.drawing);
    if (twin) template.fill(machine, time, this.pointsAt(twinPose, twinDrives), STEP.drawing);
    return template.data;
  }

  private toolAt(pose: Transform): Float64Array {
    for (let i = 0; i < 3; i++) this.tool[i] = pose[i];
    this.tool.set(quaternionOf(pose), 3);
    return this.tool;
  }

  private pointsAt(pose: Transform, q: Float64Array): Float64Array {
    this.mechanism.constraints(q, this.points, this.lengths);
    transformPoints(pose, this.mechanism.platform, this.joints);
    return this.points;
  }
}
