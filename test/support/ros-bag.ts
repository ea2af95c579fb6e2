// ROS 2 bags, written with the MCAP library and Foxglove's encoder from ROS's own definition of the message.
import { parse } from '@foxglove/rosmsg';
import { MessageWriter } from '@foxglove/rosmsg2-serialization';
import { McapWriter, type McapWriterOptions, TempBuffer } from '@mcap/core';

const DEFINITION = `std_msgs/Header header
string[] name
float64[] position
float64[] velocity
float64[] effort
${'='.repeat(80)}
MSG: std_msgs/Header
builtin_interfaces/Time stamp
string frame_id
`;

export interface BagMessage {
  topic: string;
  /** Unix seconds at which it was recorded, and its stamp. */
  t: number;
  stamp?: number;
  name: string[];
  position: number[];
  effort?: number[];
}

export async function bagOf(
  messages: BagMessage[],
  options: Partial<McapWriterOptions> = {},
  type = 'sensor_msgs/msg/JointState',
) {
  const writable = new TempBuffer();
  const writer = new McapWriter({ writable, chunkSize: 20_000, ...options });
  const encoder = new MessageWriter(parse(DEFINITION, { ros2: true }));
  await writer.start({ profile: 'ros2', library: 'libmcap' });
  const schemaId = await writer.registerSchema({ name: type, encoding: 'ros2msg', data: Buffer.from(DEFINITION) });
  const channels = new Map<string, number>();
  for (const { topic, t, stamp = t, ...joints } of messages) {
    const channelId =
      channels.get(topic) ??
      (await writer.registerChannel({ topic, schemaId, messageEncoding: 'cdr', metadata: new Map() }));
    channels.set(topic, channelId);
    const [sec, nanosec] = [Math.floor(stamp), Math.round((stamp % 1) * 1e6) * 1000];
    const data = encoder.writeMessage({
      header: { stamp: { sec, nanosec, nsec: nanosec }, frame_id: 'base' },
      ...joints,
    });
    const logTime = BigInt(Math.round(t * 1e6)) * 1000n;
    await writer.addMessage({ channelId, sequence: 0, logTime, publishTime: logTime, data });
  }
  await writer.end();
  return Buffer.from(writable.get());
}
