import { verdictOf } from '../../records/finding.ts';
import { counted } from '../../text/wording.ts';
import type { MachineData } from '../page-data.ts';
import { RUN_NAMES, summaryOf, tally, unfinishedSummary } from '../summary.ts';
import { badge, el, factList, fill, icon, noteList, onChange, panel, setText } from './dom.ts';
import { fixed } from './format.ts';
import type { RunState, View } from './run-state.ts';
import { themeButton } from './theme.ts';

export function titleBlock({ name, kind }: MachineData, about: string): HTMLElement {
  const subtitle = name === kind ? about : `${about} · ${kind}`;
  return el('div', { class: 'title' }, el('h1', {}, name), el('p', {}, subtitle));
}

function describeRun({ run }: RunState): string {
  const date = new Date(run.startedAt * 1000).toLocaleString([], { dateStyle: 'medium', timeStyle: 'short' });
  return `${RUN_NAMES[run.run]}${run.program ? ` of ${run.program.name}` : ''} · ${date}`;
}

/** A live run has not passed yet, and one whose data is stale is not even known to be well. */
function standing({
  ending,
  findings,
  trouble,
  health,
}: RunState): [state: Parameters<typeof badge>[0], string, string] {
  if (ending) {
    const { verdict, headline } = ending.report ? summaryOf(ending.report) : unfinishedSummary(findings);
    return [verdict ?? 'unknown', verdict ?? 'unfinished', headline];
  }
  const verdict = verdictOf(findings);
  const paused = health?.enabled === false && health.connected;
  const headline = `${tally(findings)} so far${paused ? '; not enabled, so only limits are checked' : ''}`;
  if (verdict !== 'pass') return [verdict, verdict, headline];
  if (paused) return ['unknown', 'not enabled', headline];
  return trouble ? ['unknown', 'no data', headline] : ['pass', 'ok', headline];
}

/** The verdict, and on a live page whether it is current. `tools` go to the right end. */
export function headerView(state: RunState, tools?: HTMLElement): View {
  const verdict = el('div', { class: 'verdict', role: 'status' });
  const headline = el('p', { class: 'headline' });
  const link = el('div', { class: 'link', role: 'status' });
  const title = titleBlock(state.machine, describeRun(state));
  const element = el('header', {}, verdict, title, headline, link, tools, themeButton());
  const [ifVerdict, ifLink] = [onChange(), onChange()];
  return {
    element,
    draw() {
      const [level, word, text] = standing(state);
      setText(headline, text);
      ifVerdict([word], () => {
        fill(verdict, badge(level, word));
        document.title = `${word.toUpperCase()}: ${state.machine.name}`;
      });
      const { ending } = state;
      const trouble = state.trouble ?? (state.health?.recording === false ? 'Live, but NOT RECORDING' : undefined);
      ifLink([ending, trouble], () => {
        link.hidden = ending !== undefined;
        link.classList.toggle('stale', trouble !== undefined);
        fill(link, trouble ? icon('warn') : el('i', { class: 'dot' }), trouble ?? 'Live');
      });
    },
  };
}

function linkFacts({ health }: RunState): [string, string][] {
  if (!health) return [];
  const { connected, setpointRate, feedbackRate, latency, jitter, lost, duplicates, reordered, malformed } = health;
  const state: [string, string][] =
    health.enabled === undefined ? [] : [['Machine', health.enabled ? 'enabled' : 'not enabled']];
  return [
    ['Broker', connected ? (health.publishing === false ? 'denies our alarms' : 'connected') : 'not connected'],
    ...state,
    ...(health.recording === false ? [['Session file', 'not being written'] as [string, string]] : []),
    ['Setpoints, feedback', `${fixed(setpointRate, 0)} Hz, ${fixed(feedbackRate, 0)} Hz`],
    ['Latency, jitter', `${fixed(latency * 1000, 1)} ms, ${fixed(jitter * 1000, 1)} ms`],
    ['Lost, malformed', `${lost}, ${malformed}`],
    ['Duplicated, reordered', `${duplicates}, ${reordered}`],
  ];
}

/** The figures of a finished run, or the health of a live one's link. */
export function factsView(state: RunState): View {
  const element = el('div', { class: 'figures' });
  const ifChanged = onChange();
  return {
    element,
    draw() {
      const { ending, findings } = state;
      const link = linkFacts(state);
      ifChanged([ending, String(link)], () => {
        if (!ending) return fill(element, link.length > 0 && panel('health', 'Link', factList(link)));
        const { facts, notes } = ending.report ? summaryOf(ending.report) : unfinishedSummary(findings);
        const title = el(
          'summary',
          {},
          el('h2', {}, `Summary${notes.length > 0 ? `, ${counted(notes.length, 'note')}` : ''}`),
        );
        const details = el('details', { class: 'panel summary' }, title, factList(facts), ...noteList(notes));
        // Findings come first where there is no room for both.
        details.open = findings.length <= 2;
        fill(element, details);
      });
    },
  };
}
