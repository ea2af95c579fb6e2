import { isAlias, isCollection, isNode, parseDocument, visit } from 'yaml';
import type { Machine } from '../../machine/machine.ts';
import { parseMachine } from '../../machine/parse.ts';

/** Values for a machine file, in its units, by their keys: `drives.delay`. Undefined removes a key. */
export type Edits = Record<string, number | string | boolean | readonly (number | boolean | null)[] | undefined>;

/** Gives the lines that did not change their old spacing back, so that a diff shows the fit and nothing else. */
function spacedAs(source: string, text: string): string {
  const bare = (line: string): string => line.trimEnd().replace(/(?<=[[{]) +|(?<=\S) +(?=[\]}#])/g, '');
  const lines = new Map(source.split(/\r?\n/).map((line) => [bare(line), line]));
  return text.replace(/.+/g, (line) => lines.get(bare(line)) ?? line);
}

/** The machine with these values in its file, and the rest of that as it was, comments and all. */
export function edited(machine: Machine, edits: Edits, file: string): Machine {
  const document = parseDocument(machine.source);
  // A value that shares an anchor with another must not change along with it.
  visit(document, (_, node) => (isAlias(node) ? document.createNode(node.toJS(document), { flow: true }) : undefined));
  for (const [key, value] of Object.entries(edits)) {
    const path = key.split('.');
    if (value === undefined) {
      if (document.hasIn(path)) document.deleteIn(path);
      continue;
    }
    const node = document.createNode(value, { flow: true });
    const old = document.getIn(path, true);
    if (isNode(old)) Object.assign(node, { comment: old.comment, commentBefore: old.commentBefore });
    if (path.length > 2 && !isCollection(document.getIn(path.slice(0, 2), true)))
      document.setIn(path.slice(0, 2), document.createNode({}, { flow: true }));
    document.setIn(path, node);
  }
  const text = /\.json$/i.test(file)
    ? `${JSON.stringify(document.toJS(), undefined, 2)}\n`
    : spacedAs(machine.source, document.toString({ lineWidth: 0, flowCollectionPadding: false }));
  return parseMachine(text, file);
}
