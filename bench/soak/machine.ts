// A healthy machine with its controller, which goes on moving whatever happens to the broker.
import { setTimeout } from 'node:timers/promises';
import { POSE_QUANTITIES, toSI } from '../../src/geometry/units.ts';
import { ConfigurationTracker } from '../../src/machine/configuration-tracker.ts';
import type { Machine } from '../../src/machine/machine.ts';
import { Connection, clockNow } from '../../src/mqtt/connection.ts';
import { Mapping } from '../../src/mqtt/mapping.ts';
import { VirtualMachine } from '../../src/physics/virtual-machine.ts';
import { swayAt } from '../sway.ts';

export const RATE = 1000;
export const STREAMS = ['setpoint', 'feedback'] as const;

/** Connects and builds the machine, which takes a moment, so that it is not behind from its first sample on. */
export async function prepareMachine(machine: Machine, broker: string) {
  const connection = await Connection.open({ broker });
  const virtual = await VirtualMachine.create(machine, { noise: 0.001 });
  const [setpoints, feedback] = STREAMS.map((stream) => new Mapping(machine, stream));
  const command = new ConfigurationTracker(machine);
  virtual.start(command.pose, command.drives);

  /** Publishes both streams in real time. Sample `seq` is of the time `startedAt + seq / RATE`. */
  return async (startedAt: number, seconds: number): Promise<void> => {
    for (let seq = 0; seq < seconds * RATE; seq++) {
      const t = seq / RATE;
      const stamp = startedAt + t;
      // Also when it is behind, the socket needs a turn now and then.
      if (stamp > clockNow() || seq % 100 === 0) await setTimeout(1000 * Math.max(0, stamp - clockNow()));
      const target = toSI(swayAt(t, seconds), POSE_QUANTITIES, machine.units);
      const { drives } = command.follow(target, { space: 'pose', angles: 'rpy', partial: false });
      virtual.step(t, drives);
      const read = virtual.read();
      const messages = [
        ...setpoints.encode({ stamp, seq, q: drives }),
        ...(read ? feedback.encode({ stamp, seq, ...read }) : []),
      ];
      for (const { topic, payload } of messages) connection.publish(topic, payload);
    }
    virtual.free();
    await connection.close();
  };
}
