import { show, unitSize } from '../geometry/units.ts';
import { norm, type Vec3 } from '../geometry/vector.ts';
import { Jacobian } from '../kinematics/jacobian.ts';
import { baseCone, type Cone, platformCone } from '../kinematics/joint-cones.ts';
import { type Limit, marginOf, strokeLimits } from '../kinematics/limits.ts';
import { linkGaps } from '../kinematics/link-gaps.ts';
import { itemOf } from '../mechanisms/kind.ts';
import { WARNING_BAND } from '../mechanisms/layout.ts';
import type { KeyPath, Refuse } from '../text/document.ts';
import { softLimits } from './axes.ts';
import { requireOneEach } from './drives.ts';
import type { Machine } from './machine.ts';
import type { MachineFile } from './schema.ts';

type Basics = Pick<Machine, 'mechanism' | 'drives' | 'axes' | 'units' | 'home' | 'linkRadii'>;

const KEYS: Record<Limit['check'], string> = {
  stroke: 'drives.min and drives.max',
  'soft-limit': 'axes',
  'joint-cone': 'the cones and axes under joints',
  'link-gap': 'links.radius',
  'segment-gap': 'mechanism.gap',
  'stator-edge': 'mechanism.stator',
  'positioner-gap': 'mechanism.positioner',
};

function conesOf(file: MachineFile, end: 'base' | 'platform', { mechanism, units }: Basics, refuse: Refuse): Cone[] {
  const angles = file.joints?.[`${end}Cone`];
  const axes: (Vec3 | undefined)[] = file.joints?.[`${end}Axes`] ?? [];
  const path: KeyPath = ['joints', `${end}Cone`];
  if (angles === undefined) return [];
  return mechanism.legs.map((_, i) => {
    const cone = { angle: itemOf(angles, i) * unitSize(units, 'angle'), axis: axes[i] };
    if (cone.angle > Math.PI)
      refuse(path, `a cone of ${show(cone.angle, 'angle', units)} is more than half a turn`, 'Check `units.angle`.');
    if (cone.axis && norm(cone.axis) === 0)
      refuse(['joints', `${end}Axes`, i], 'an axis is [0, 0, 0]', 'Give a direction.');
    return cone;
  });
}

/** Gathers every limit that the file states, and refuses a home that breaks one. */
export function limitsOf(file: MachineFile, basics: Basics, refuse: Refuse): Limit[] {
  const { mechanism, drives, home, units, linkRadii } = basics;
  requireOneEach(file.joints ?? {}, ['joints'], mechanism.legs.length, 'legs', refuse);
  const at = new Jacobian(mechanism).update(home.pose, home.drives);
  const limits: Limit[] = [
    ...strokeLimits(mechanism, drives, home.drives, file.tolerances?.stroke ?? WARNING_BAND),
    ...softLimits(basics.axes),
    ...mechanism.clearances,
    ...conesOf(file, 'base', basics, refuse).map((cone, i) => baseCone(i, cone, at, home.drives)),
    ...conesOf(file, 'platform', basics, refuse).map((cone, i) => platformCone(i, cone, at, home.pose)),
    ...(linkRadii ? linkGaps(linkRadii, at) : []),
  ];
  for (const limit of limits) {
    const value = limit.measure(home.drives, home.pose, at);
    if (marginOf(limit, value) >= 0) continue;
    const [is, bound] = [value, limit.bound].map((amount) => show(amount, limit.quantity, units, 6));
    const problem = `home is unreachable: ${limit.subject} would be ${is}, past its limit of ${bound}`;
    refuse(['home'], problem, `Move home, or check ${KEYS[limit.check]} and their units.`);
  }
  return limits;
}
