// The geometry of LinuxCNC's genhexkins module. Its A, B and C are roll, pitch and yaw.
import { add, distance, mean, norm, subtract, type Vec3 } from '../../geometry/vector.ts';
import { strutLeg, strutLines } from '../../mechanisms/kinds/strut.ts';
import { InputError } from '../../text/input-error.ts';
import { quote } from '../../text/wording.ts';
import { type ImportedKinematics, type KinematicsSource, poseNear } from './linuxcnc-kinematics.ts';

type Joints = Record<'base' | 'platform', Vec3[]>;

const SIX = [0, 1, 2, 3, 4, 5];

/** As in genhexkins, z is 0 where it is not set, and the spindle's offset is added to it on both ends. */
function jointsOf({ file, pin, missingFiles }: KinematicsSource): Joints {
  const offset = pin('spindle-offset') ?? 0;
  const unset: string[] = [];
  const [base, platform] = ['base', 'platform'].map((end) =>
    SIX.map((n): Vec3 => {
      const [x, y, z = 0] = ['x', 'y', 'z'].map((axis) => pin(`${end}.${n}.${axis}`));
      if (x === undefined) unset.push(`${end}.${n}.x`);
      if (y === undefined) unset.push(`${end}.${n}.y`);
      return [x ?? 0, y ?? 0, z + offset];
    }),
  );
  if (unset.length === 0) return { base, platform };
  const problem =
    unset.length === 24
      ? 'no joint of genhexkins is set'
      : `genhexkins.${unset[0]} is not set${unset.length > 1 ? `, nor are ${unset.length - 1} more` : ''}`;
  const cure =
    missingFiles.length > 0
      ? `Put ${missingFiles.slice(0, 3).map(quote).join(' and ')} beside it.`
      : `Set each with a line like "setp genhexkins.${unset[0]} 12.5".`;
  throw new InputError(problem, cure, { file });
}

/** The level pose on the axis of the base at which the struts have about this length, or else one radius away. */
function levelPose({ base, platform }: Joints, length?: number): number[] {
  const [x, y, z] = subtract(mean(base), mean(platform));
  const across = Math.hypot(...base.map((joint, i) => distance(joint, add(platform[i], [x, y, z])))) / Math.sqrt(6);
  const radius = norm(subtract(base[0], mean(base)));
  const rise = length === undefined ? radius : Math.sqrt(Math.max(0, length ** 2 - across ** 2));
  // A base that is above the platform at pose zero belongs to a hanging machine.
  return [x, y, z > rise / 2 ? z - rise : z + rise, 0, 0, 0];
}

export function genhexkins(source: KinematicsSource): ImportedKinematics {
  const joints = jointsOf(source);
  const legs = joints.base.map((anchor, i) => strutLeg(anchor, joints.platform[i]));
  if (source.pin('screw-lead'))
    source.notes.push("the correction of strut lengths for the screw's lead is not modelled");
  return {
    what: 'A hexapod',
    jointCount: 6,
    mechanism: strutLines(joints.base, joints.platform),
    position: 'the length of its strut',
    turning: false,
    guess: levelPose(joints),
    poseAt: (lengths) =>
      lengths.every((length) => length > 0)
        ? poseNear({ legs }, levelPose(joints, lengths.reduce((a, b) => a + b) / 6), lengths)
        : undefined,
    doubtLimits: (min) =>
      min.some((length) => length <= 0)
        ? 'no strut can be as short as MIN_LIMIT, so drives.min and drives.max are probably not the real stroke'
        : undefined,
  };
}
