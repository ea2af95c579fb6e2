// The `shapes` of a machine file: solids on the platform and on the base, which must not touch.
import * as z from 'zod';
import { type Convention, poseFrom } from '../geometry/angles.ts';
import { identity, setQuaternion, type Transform } from '../geometry/transform.ts';
import { POSE_QUANTITIES, toSI, type Units, unitSize } from '../geometry/units.ts';
import { distance, mean, pointAt, scale, subtract, type Vec3 } from '../geometry/vector.ts';
import { point, positive } from '../mechanisms/kind.ts';
import { type Refuse, section } from '../text/document.ts';
import { quote, suggest } from '../text/wording.ts';

/** Every pair is checked, so the cost grows with the square of this. */
const MAX_SHAPES = 64;
const FORMS = ['box', 'sphere', 'cylinder', 'capsule'] as const;

const alongAxis = (what: string) =>
  section({ from: point, to: point, radius: positive }).optional().describe(`\`from\` and \`to\` are ${what}.`);

export const shapesSchema = z
  .array(
    section({
      on: z.enum(['base', 'platform']).describe('What it is fixed to. Its numbers are in that frame.'),
      name: z.string().min(1).max(64).optional().describe('Names it in findings and in `touches`.'),
      box: section({ centre: point, size: z.tuple([positive, positive, positive]), angles: point.optional() })
        .optional()
        .describe('`size` has the lengths of the edges. `angles` turn it about its centre, as in a pose.'),
      sphere: section({ centre: point, radius: positive }).optional(),
      cylinder: alongAxis('the centres of the two faces'),
      capsule: alongAxis('the centres of the two round ends'),
      touches: z
        .array(z.string())
        .optional()
        .describe('What it is meant to touch: the names of other shapes, "legs", or one leg, such as "leg 3".'),
    }),
  )
  .max(MAX_SHAPES)
  .optional()
  .describe(
    'Solids that are checked against each other and against the legs. Each is one box, sphere, cylinder or capsule.',
  );

type StatedShape = NonNullable<z.infer<typeof shapesSchema>>[number];

/** A solid about its own origin, in metres. The axis of a cylinder or a capsule is y, and `length` runs along it. */
export type Solid =
  | { form: 'box'; size: Vec3 }
  | { form: 'sphere'; radius: number }
  | { form: 'cylinder' | 'capsule'; radius: number; length: number };

export interface Shape {
  name: string;
  on: 'base' | 'platform';
  solid: Solid;
  /** The solid's place in the base frame or the platform frame. */
  placement: Transform;
  /** The names of the shapes and legs that it is not checked against. */
  touches: readonly string[];
}

export const legName = (leg: number): string => `leg ${leg + 1}`;

/** A shape's place in the base frame or, if it is on the platform, relative to the tool point, as a pose is. */
export function placementOnTool({ on, placement }: Shape, tool: Vec3): Transform {
  const moved = placement.slice();
  if (on === 'platform') moved.set(subtract(pointAt(placement), tool));
  return moved;
}

/** A transform whose origin is midway between two points, with its y axis along the line through them. */
export function placementAlong(from: Vec3, to: Vec3, out: Transform = identity()): Transform {
  // The solids are symmetric, so take the direction that is nearer to +y. The shortest rotation to it always exists.
  const [x, y, z] = to[1] >= from[1] ? subtract(to, from) : subtract(from, to);
  setQuaternion(out, z, 0, -x, distance(from, to) + y || 1);
  out.set(mean([from, to]));
  return out;
}

function solidOf(
  stated: StatedShape,
  units: Units,
  angles: Convention,
  refuse: Refuse,
): Pick<Shape, 'solid' | 'placement'> {
  const { box, sphere } = stated;
  const unit = unitSize(units, 'length');
  const at = (centre: Vec3, turn: Vec3 = [0, 0, 0]): Transform =>
    poseFrom(toSI([...centre, ...turn], POSE_QUANTITIES, units), angles);
  const forms = FORMS.filter((form) => stated[form]);
  if (forms.length > 1)
    refuse([forms[1]], `the shape is both a ${forms[0]} and a ${forms[1]}`, 'Start a new shape with "-".');
  if (box) return { solid: { form: 'box', size: scale(box.size, unit) }, placement: at(box.centre, box.angles) };
  if (sphere) return { solid: { form: 'sphere', radius: sphere.radius * unit }, placement: at(sphere.centre) };
  const form = stated.cylinder ? 'cylinder' : 'capsule';
  const { from, to, radius } = stated[form] ?? refuse([], 'the shape has no form', `Give one of: ${FORMS.join(', ')}.`);
  const length = distance(from, to) * unit;
  if (length === 0) refuse([form], `the ${form} has no length`, 'Give two different points as `from` and `to`.');
  return {
    solid: { form, radius: radius * unit, length },
    placement: placementAlong(scale(from, unit), scale(to, unit)),
  };
}

export function shapesOf(
  stated: readonly StatedShape[] = [],
  { units, angles, legCount }: { units: Units; angles: Convention; legCount: number },
  refuse: Refuse,
): Shape[] {
  const legs = Array.from({ length: legCount }, (_, leg) => legName(leg));
  const names = stated.map(({ name }, i) => name ?? `shape ${i + 1}`);
  const known = ['legs', ...legs, ...names];
  return stated.map((shape, i) => {
    const here: Refuse = (path, problem, cure) => refuse([i, ...path], problem, cure);
    const { on, touches = [] } = shape;
    if (known.indexOf(names[i]) < known.length - names.length + i)
      here(['name'], `the name ${quote(names[i])} is taken`, 'Give each shape a name of its own.');
    for (const [k, other] of touches.entries())
      if (!known.includes(other)) here(['touches', k], `nothing is named ${quote(other)}`, suggest(other, known));
    const excused = touches.flatMap((other) => (other === 'legs' ? legs : other));
    return { name: names[i], on, ...solidOf(shape, units, angles, here), touches: excused };
  });
}
