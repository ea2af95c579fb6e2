// The keys of a machine file's `mqtt` section. mqtt-settings.ts checks them and fills in their defaults.
import * as z from 'zod';
import { oneOrList } from '../mechanisms/kind.ts';
import { section } from '../text/document.ts';

const text = z.string().max(512);
export const PLACEHOLDERS = '{drive} counts from 1 and {index} from 0.';

/** Each has its decoder in mqtt/formats/list.ts. */
export const FORMATS = ['json', 'sparkplug'] as const;
export type Format = (typeof FORMATS)[number];

/** Seconds. A gateway that polls a PLC every 100 ms, as many do, tells of a state within this time. */
export const STATE_DELAY = 0.2;

const stream = {
  format: z.enum(FORMATS).optional().describe('How payloads are written. sparkplug is Sparkplug B. Default json.'),
  onChange: z
    .boolean()
    .optional()
    .describe('True if values are published only when they change. Default: true for sparkplug, or else false.'),
  topic: oneOrList(text.min(1))
    .optional()
    .describe(`One topic for all drives, or one for each: a list, or a pattern. ${PLACEHOLDERS}`),
  path: oneOrList(text)
    .optional()
    .describe(
      `Where the values are in a JSON payload, such as data.q or axes[{index}].pos. ${PLACEHOLDERS} ` +
        "Default: a bare number or list, or else q. For sparkplug, the metric's name.",
    ),
  scale: oneOrList(z.number().refine((value) => value !== 0, 'Give a number other than 0'))
    .optional()
    .describe("Position = sign x scale x value + offset, in the machine's units. Default 1."),
  offset: oneOrList(z.number()).optional().describe("In the machine's units. Default 0."),
  sign: oneOrList(z.literal([1, -1]))
    .optional()
    .describe('-1 for a drive that counts the other way. Default 1.'),
  wrap: z
    .enum(['none', 'positive', 'signed'])
    .optional()
    .describe('Whether ring angles count whole turns, run from 0 to 360°, or from -180° to 180°. Default: detected.'),
  time: z
    .union([text.min(1), z.literal(false)])
    .optional()
    .describe('The path of the time stamp, or false to ignore stamps. Default t, where it is present.'),
  timeUnit: z
    .enum(['s', 'ms', 'us', 'ns', 'iso'])
    .optional()
    .describe('Default: ISO 8601 for text; for a number, the unit that makes it a Unix time, or else s.'),
  seq: z
    .union([text.min(1), z.literal(false)])
    .optional()
    .describe('The path of a message counter, or false to ignore it. Default seq, where it is present.'),
};

export const mqttSchema = section({
  prefix: text.min(1).optional().describe('Of the default topics, and of those of the twin. Default machines/NAME.'),
  clocks: z
    .enum(['shared', 'separate'])
    .optional()
    .describe('Whether setpoints and feedback are stamped by one clock. Default: shared if they agree within 0.5 s.'),
  rebirth: z
    .boolean()
    .optional()
    .describe('Whether a mirror may ask a Sparkplug edge node to publish its births again. Default false.'),
  enabled: section({
    topic: text.min(1).describe("The topic of the machine's state. A retained message counts."),
    path: text
      .optional()
      .describe("Where the state is in the payload, or the metric's name. Default: the whole payload."),
    values: oneOrList(z.union([text, z.number(), z.boolean()]))
      .optional()
      .describe('The states in which the drives follow the setpoints, in any letter case. Default true and 1.'),
    format: z.enum(FORMATS).optional().describe('Default: sparkplug on a Sparkplug topic, or else json.'),
    delay: z
      .number()
      .min(0)
      .max(1)
      .optional()
      .describe(
        `The most seconds by which a state comes later than the feedback, which waits this long. Default ${STATE_DELAY}.`,
      ),
  })
    .optional()
    .describe('The machine is compared with the twin only while it is enabled. Limits are always checked.'),
  setpoint: section({
    ...stream,
    space: z
      .enum(['drives', 'pose'])
      .optional()
      .describe('Whether the values are drive positions, or x, y, z and three angles. Default drives.'),
    between: z
      .enum(['smooth', 'linear', 'hold'])
      .optional()
      .describe(
        'What the drives do between two setpoints: follow a smooth curve or a straight line, or go to the last one ' +
          'at their own speed and acceleration. Default: hold if they are over 0.25 s apart, or else any of the three.',
      ),
  })
    .optional()
    .describe('What the controller sends to the drives.'),
  feedback: section({
    ...stream,
    effort: oneOrList(text.min(1))
      .optional()
      .describe('The path of the force or torque, written like `path`. Default effort, where it is present.'),
    effortScale: oneOrList(z.number().positive())
      .optional()
      .describe('Effort = sign x effortScale x value, in N or N m. Default 1.'),
    silence: z
      .number()
      .min(0.05)
      .max(60)
      .optional()
      .describe('With onChange, the seconds after which silence means that nothing has changed. Default 0.5.'),
  })
    .optional()
    .describe('What the drives report.'),
  measurement: section(stream)
    .omit({ wrap: true })
    .optional()
    .describe('What the outside instrument sends: one value for each coordinate in instrument.measures.'),
}).describe('The topics and payloads of the real machine.');

export type MqttSection = z.infer<typeof mqttSchema>;
