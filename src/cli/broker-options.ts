import { type Command, Option } from 'commander';

/** Their values are a BrokerOptions. */
export function addBrokerOptions(command: Command): Command {
  return command
    .requiredOption('--broker <url>', 'mqtt://, mqtts://, ws:// or wss://; see MQTT_USERNAME and MQTT_PASSWORD')
    .addOption(new Option('--mqtt-version <version>', 'the protocol (default: 3.1.1)').choices(['3.1.1', '5']))
    .option('--client-id <id>', 'the MQTT client id (default: a random one)')
    .option('--ca <file>', "the authority that signed the broker's certificate, in PEM")
    .option('--cert <file>', 'a client certificate, in PEM')
    .option('--key <file>', "the client certificate's key, in PEM");
}
