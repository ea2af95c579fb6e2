import type { Finding } from '../../records/finding.ts';
import { AT } from '../row.ts';
import { badge, button, el, fill, icon, onChange, panel, setText } from './dom.ts';
import type { RunState, View } from './run-state.ts';

/** Its parts stay in place while a live finding changes, so that a click or the focus is not lost. */
class Card {
  readonly element: HTMLElement;
  private readonly button: HTMLElement;
  private readonly level = el('span');
  private readonly name = el('strong');
  private readonly time = el('span', { class: 'time' });
  private readonly message = el('span', { class: 'message' });
  private readonly tags = el('span', { class: 'tags' });
  private readonly state: RunState;
  private finding: Finding;

  constructor(state: RunState, finding: Finding) {
    this.state = state;
    this.finding = finding;
    this.button = button(undefined, () => state.select(this.finding));
    fill(this.button, el('span', { class: 'top' }, this.level, this.name, this.time), this.message, this.tags);
    this.element = el('li', {}, this.button);
  }

  show(finding: Finding): void {
    const { severity, kind, drive, line, cause, count = 1, ongoing, message } = finding;
    this.finding = finding;
    if (this.element.className !== severity) fill(this.level, badge(severity));
    this.element.className = severity;
    this.button.setAttribute('aria-current', String(this.state.selected?.id === finding.id));
    setText(this.name, kind);
    setText(this.time, `${this.state.momentOf(finding).toFixed(2)} s`);
    setText(this.message, message);
    const tags = [
      drive && `Drive ${drive}`,
      cause && cause !== 'unknown' && `Cause: ${cause}`,
      line && `From line ${line}`,
      count > 1 && `${count} times`,
      ongoing && !this.state.ending && 'Ongoing',
    ];
    fill(this.tags, ...tags.map((tag) => (tag ? el('span', {}, tag) : undefined)));
  }
}

export function findingsView(state: RunState): View {
  const list = el('ol');
  const following = el('ol');
  const foldTitle = el('summary');
  const fold = el('details', {}, foldTitle, following);
  const empty = el('p', { class: 'empty' });
  const ifChanged = onChange();
  let cards = new Map<number, Card>();
  return {
    element: panel('findings', 'Findings', list, fold, empty),
    draw: () =>
      ifChanged([state.findings, state.selected, state.ending], () => {
        const { findings, ending } = state;
        const kept = cards;
        cards = new Map(findings.map((finding) => [finding.id, kept.get(finding.id) ?? new Card(state, finding)]));
        for (const [id, card] of kept) if (!cards.has(id)) card.element.remove();
        const consequences = findings.filter(({ followsFrom }) => followsFrom !== undefined);
        const own = findings.filter(({ followsFrom }) => followsFrom === undefined);
        const place = (into: HTMLElement) => (finding: Finding, i: number) => {
          const card = cards.get(finding.id) as Card;
          card.show(finding);
          if (into.children[i] !== card.element) into.insertBefore(card.element, into.children[i] ?? null);
        };
        own.forEach(place(list));
        consequences.forEach(place(following));
        fold.hidden = consequences.length === 0;
        setText(foldTitle, `${consequences.length} more, which merely follow from the above`);
        empty.hidden = findings.length > 0;
        fill(
          empty,
          icon(ending?.report ? 'pass' : 'unknown'),
          ending?.report ? 'Every check was met.' : 'None so far.',
        );
      }),
  };
}

/** The program's lines round the one at the cursor. */
export function programView(state: RunState): View {
  const { program } = state.run;
  const title = el('span');
  const listing = el('div', { class: 'listing', tabindex: '0', role: 'group', 'aria-label': 'Lines of the program' });
  const element = panel('program', title, listing);
  const ifChanged = onChange();
  element.hidden = !program;
  return {
    element,
    draw() {
      const { selected, row, t } = state;
      // A row may span several lines, and a finding knows which of them it was.
      const exact = selected && state.momentOf(selected) === t ? selected.line : undefined;
      const current = exact ?? row?.[AT.line] ?? 0;
      ifChanged([current], () => {
        setText(title, current > 0 ? `Program, line ${current}` : 'Program');
        const numbers = [-2, -1, 0, 1, 2].map((offset) => current + offset).filter((line) => line > 0);
        const lines = numbers.map((line) => {
          const text = program?.lines[line];
          const attributes = { 'aria-current': String(line === current) };
          return text !== undefined && el('div', attributes, el('span', {}, String(line)), el('code', {}, text));
        });
        fill(listing, ...lines);
      });
    },
  };
}
