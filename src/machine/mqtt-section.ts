import type * as z from 'zod';
import { type Refuse, section } from '../text/document.ts';

export const mqttSchema = section({});

export interface MqttSettings {
  setpointTopic: string;
  feedbackTopic: string;
}

/** `refuse` takes paths relative to the `mqtt` section. */
export function mqttSettings(
  _stated: z.infer<typeof mqttSchema>,
  machine: { name: string; driveCount: number },
  _refuse: Refuse,
): MqttSettings {
  return { setpointTopic: `machines/${machine.name}/setpoint`, feedbackTopic: `machines/${machine.name}/feedback` };
}
