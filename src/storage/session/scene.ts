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

/** Points 0 to 5 are the legs' anchors and 6 to 11 their joints on the platform. Each pair of indices is one line. */
const LINES = [0, 1, 2, 3, 4, 5].flatMap((i) => [i, 6 + i, i, (i + 1) % 6, 6 + i, 6 + ((i + 1) % 6)]);

const isKnown = (values: Float64Array): boolean => values.every(Number.isFinite);

function putDoubles(out: CdrWriter, values: Iterable<number>, step = STEP.drawing): void {
  for (const value of values) out.float64(rounded(value, step));
}

/** `time` is in Unix seconds. */
function putTime(out: CdrWriter, time: number): void {
  const seconds = Math.floor(time);
  out.int32(seconds).uint32(Math.floor((time - seconds) * 1e6) * 1000);
}

/** Draws frames of one machine. Each message is good until the next call. */
export class SceneEncoder {
  private readonly mechanism: Mechanism;
  /** A scene takes some 1.4 kB. */
  private readonly buffer = new ArrayBuffer(4096);
  private readonly points = new Float64Array(36);
  private readonly lengths = new Float64Array(6);

  constructor(mechanism: Mechanism) {
    this.mechanism = mechanism;
  }

  /** A foxglove.FrameTransforms with the tool of the machine and that of the twin, both in the frame `base`. */
  transforms({ pose, twinPose }: Frame, time: number): Uint8Array {
    const out = this.begin();
    const poses = Object.entries({ tool: pose, twin_tool: twinPose }).filter(([, each]) => isKnown(each));
    out.sequenceLength(poses.length);
    for (const [name, each] of poses) {
      putTime(out, time);
      out.string('base').string(name);
      putDoubles(out, [each[0], each[1], each[2], ...quaternionOf(each)], STEP.transform);
    }
    return out.data;
  }

  /** A foxglove.SceneUpdate. It is complete, because a viewer that seeks reads only the last message before that time. */
  scene({ pose, drives, twinPose, twinDrives }: Frame, time: number): Uint8Array {
    const out = this.begin();
    const figures = [['machine', pose, drives] as const, ['twin', twinPose, twinDrives] as const].filter(
      ([, transform, q]) => isKnown(transform) && isKnown(q),
    );
    out.sequenceLength(0).sequenceLength(figures.length);
    for (const [id, transform, q] of figures) {
      putTime(out, time);
      // It lives until it is replaced, and is not locked to its frame.
      out.string('base').string(id).int32(0).uint32(0).uint8(0);
      // The lists of metadata, arrows, cubes, spheres and cylinders come before the lines, and three more after them.
      for (let list = 0; list < 5; list++) out.sequenceLength(0);
      this.putLines(out.sequenceLength(1), STYLES[id], transform, q);
      for (let list = 0; list < 3; list++) out.sequenceLength(0);
    }
    return out.data;
  }

  private putLines(out: CdrWriter, style: typeof STYLES.twin, pose: Transform, q: Float64Array): void {
    const { mechanism, points } = this;
    mechanism.constraints(q, points, this.lengths);
    transformPoints(pose, mechanism.platform, points.subarray(18));
    putDoubles(out.uint8(LINE_LIST), [...IDENTITY_POSE, style.width]);
    putDoubles(out.uint8(1).sequenceLength(points.length / 3), points);
    putDoubles(out, style.rgba);
    out.sequenceLength(0).uint32Array(LINES, true);
  }

  private begin(): CdrWriter {
    return new CdrWriter({ buffer: this.buffer });
  }
}
