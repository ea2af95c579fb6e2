// Foxglove's standard messages for a 3D panel, as `ros2msg` schemas. A test holds them against @foxglove/schemas.

const [FOXGLOVE, GEOMETRY] = ['foxglove_msgs/', 'geometry_msgs/'];
const STAMP = 'builtin_interfaces/Time timestamp';
const POSE = `${GEOMETRY}Pose pose`;
const SIZE = `${GEOMETRY}Vector3 size`;
const COLOUR = `${FOXGLOVE}Color color`;
const MESH = [`${GEOMETRY}Point[] points`, COLOUR, `${FOXGLOVE}Color[] colors`, 'uint32[] indices'];
const doubles = (...names: string[]): string[] => names.map((name) => `float64 ${name}`);

type Definitions = Record<string, string[]>;

const SHARED: Definitions = {
  'builtin_interfaces/Time': ['int32 sec', 'uint32 nanosec'],
  [`${GEOMETRY}Vector3`]: doubles('x', 'y', 'z'),
  [`${GEOMETRY}Quaternion`]: doubles('x', 'y', 'z', 'w'),
};

/** What an entity may hold, by the name of its list. */
const PRIMITIVES: Record<string, [type: string, fields: string[]]> = {
  arrows: ['Arrow', [POSE, ...doubles('shaft_length', 'shaft_diameter', 'head_length', 'head_diameter'), COLOUR]],
  cubes: ['Cube', [POSE, SIZE, COLOUR]],
  spheres: ['Sphere', [POSE, SIZE, COLOUR]],
  cylinders: ['Cylinder', [POSE, SIZE, ...doubles('bottom_scale', 'top_scale'), COLOUR]],
  lines: ['Line', ['uint8 type', POSE, 'float64 thickness', 'bool scale_invariant', ...MESH]],
  triangles: ['TriangleList', [POSE, ...MESH]],
  texts: ['Text', [POSE, 'bool billboard', 'float64 font_size', 'bool scale_invariant', COLOUR, 'string text']],
  models: [
    'Model',
    [
      POSE,
      `${GEOMETRY}Vector3 scale`,
      COLOUR,
      'bool override_color',
      'string url',
      'string media_type',
      'uint8[] data',
    ],
  ],
};

function schemaText(fields: string[], types: Definitions): string {
  const nested = Object.entries({ ...types, ...SHARED }).flatMap(([name, list]) => [
    '='.repeat(80),
    `MSG: ${name}`,
    ...list,
  ]);
  return `${[...fields, ...nested].join('\n')}\n`;
}

export const TRANSFORMS_SCHEMA = schemaText([`${FOXGLOVE}FrameTransform[] transforms`], {
  [`${FOXGLOVE}FrameTransform`]: [
    ...[STAMP, 'string parent_frame_id', 'string child_frame_id'],
    ...[`${GEOMETRY}Vector3 translation`, `${GEOMETRY}Quaternion rotation`],
  ],
});

export const SCENE_SCHEMA = schemaText(
  [`${FOXGLOVE}SceneEntityDeletion[] deletions`, `${FOXGLOVE}SceneEntity[] entities`],
  {
    [`${FOXGLOVE}SceneEntityDeletion`]: [STAMP, 'uint8 type', 'string id'],
    [`${FOXGLOVE}SceneEntity`]: [
      ...[STAMP, 'string frame_id', 'string id', 'builtin_interfaces/Duration lifetime', 'bool frame_locked'],
      `${FOXGLOVE}KeyValuePair[] metadata`,
      ...Object.entries(PRIMITIVES).map(([list, [type]]) => `${FOXGLOVE}${type}Primitive[] ${list}`),
    ],
    ...Object.fromEntries(Object.values(PRIMITIVES).map(([type, fields]) => [`${FOXGLOVE}${type}Primitive`, fields])),
    [`${FOXGLOVE}KeyValuePair`]: ['string key', 'string value'],
    [`${FOXGLOVE}Color`]: doubles('r', 'g', 'b', 'a'),
    [`${GEOMETRY}Pose`]: [`${GEOMETRY}Point position`, `${GEOMETRY}Quaternion orientation`],
    [`${GEOMETRY}Point`]: doubles('x', 'y', 'z'),
    'builtin_interfaces/Duration': ['int32 sec', 'uint32 nanosec'],
  },
);
