import type { Socket } from 'node:net';
import mqtt from 'mqtt';

/** The first byte of a PUBLISH packet at QoS 0. */
const PUBLISH = 0x30;

/**
 * Publishes at QoS 0 for a quarter of the client library's processor time, which a benchmark takes from the mirror.
 * The broker gets the same bytes, and as with the library, all messages of one turn of the event loop in one write.
 * Topics and payloads must be ASCII, and shorter than 16 kB together.
 */
export async function openBulkSender(broker: string) {
  const client = await mqtt.connectAsync(broker, { reconnectPeriod: 0 });
  const socket = (client.stream as Socket).setNoDelay(true);
  let packets = '';
  const flush = (): void => {
    socket.write(packets, 'latin1');
    packets = '';
  };
  return {
    publish(topic: string, payload: string): void {
      if (packets === '') process.nextTick(flush);
      const size = 2 + topic.length + payload.length;
      const sizeBytes = size < 128 ? [size] : [(size % 128) + 128, size >> 7];
      packets += String.fromCharCode(PUBLISH, ...sizeBytes, topic.length >> 8, topic.length % 256) + topic + payload;
    },
    close: () => client.endAsync(),
  };
}
