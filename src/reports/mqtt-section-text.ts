import { Document, visit } from 'yaml';
import type { MqttProposal } from '../mqtt/proposal/propose.ts';
import { printable } from '../text/wording.ts';

/** A proposed section as YAML that can be added to a machine file, with its doubts and notes as comments above it. */
export function mqttSectionText({ mqtt, doubts, notes }: MqttProposal): string {
  const document = new Document({ mqtt });
  visit(document, { Seq: (_, list) => void Object.assign(list, { flow: true }) });
  const comments = [...doubts.map((doubt) => `# CHECK: ${doubt}\n`), ...notes.map((note) => `# note: ${note}\n`)];
  return printable(comments.join('') + document.toString({ lineWidth: 0, flowCollectionPadding: false }));
}
