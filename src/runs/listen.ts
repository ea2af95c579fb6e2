import { setTimeout as sleep } from 'node:timers/promises';
import type { Machine } from '../machine/machine.ts';
import { type BrokerOptions, brokerName, Connection, clockNow } from '../mqtt/connection.ts';
import { type MqttProposal, Proposer } from '../mqtt/proposal/propose.ts';
import { TopicSurvey } from '../mqtt/proposal/survey.ts';
import { InputError } from '../text/input-error.ts';
import { counted, quote } from '../text/wording.ts';

export interface ListenOptions extends BrokerOptions {
  /** Topic filters, which may have wildcards. */
  topic: readonly string[];
  /** Seconds. */
  duration: number;
  /** Ends the listening early. */
  signal?: AbortSignal;
  onReady?(): void;
}

/** Listens to a broker, and proposes the `mqtt` section for a machine. It publishes nothing. */
export async function listen(machine: Machine, options: ListenOptions): Promise<MqttProposal> {
  const survey = new TopicSurvey();
  const connection = await Connection.open(options, {
    onMessage: (topic, payload, retained) => survey.hear(topic, payload, clockNow(), retained),
  });
  const heard = { from: clockNow(), to: 0 };
  try {
    await connection.subscribe(options.topic);
    options.onReady?.();
    await sleep(1000 * options.duration, undefined, { signal: options.signal }).catch(() => {});
    heard.to = clockNow();
  } finally {
    await connection.close();
  }
  const proposal = new Proposer(machine, survey, heard).propose();
  if (proposal.mqtt.setpoint || proposal.mqtt.feedback) return proposal;
  const topics = [...survey.topics.keys()];
  const [aliased] = survey.problems;
  if (aliased)
    throw new InputError(
      `${quote(aliased)} has only aliases`,
      'Restart its edge node while this listens, so that it gives their names.',
    );
  if (topics.length === 0) {
    const cure = "Move the machine while this listens, and check --topic and the broker's access rules.";
    throw new InputError(`nothing was heard on ${brokerName(options.broker)}`, cure);
  }
  const some = `${topics.slice(0, 5).map(quote).join(', ')}${topics.length > 5 ? ', ...' : ''}`;
  throw new InputError(
    `no set of ${machine.drives.length} positions was found in ${counted(topics.length, 'topic')} (${some})`,
    'Move every drive while this listens, or write the section by hand as docs/mqtt.md shows.',
  );
}
