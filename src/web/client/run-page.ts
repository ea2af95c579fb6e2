import { el } from './dom.ts';
import { findingsView, programView } from './findings.ts';
import { factsView, headerView } from './header.ts';
import { machineView } from './machine-view.ts';
import { plotsView } from './plots.ts';
import { drivesView, poseView } from './readouts.ts';
import type { RunState } from './run-state.ts';
import { transportView } from './transport.ts';
import { usageView } from './usage.ts';

/** Fills the page with a run, and draws it whenever it changes. Returns the function that clears it away. */
export function showRun(state: RunState, tools?: HTMLElement): () => void {
  const header = headerView(state, tools);
  const side = [findingsView(state), programView(state), factsView(state)];
  const centre = [poseView(state), machineView(state), drivesView(state)];
  const [plots, usage, transport] = [plotsView(state), usageView(state), transportView(state)];
  const views = [header, ...side, ...centre, plots, usage, transport];
  const aside = el('aside', {}, ...side.map(({ element }) => element));
  const machine = el('section', { class: 'centre', 'aria-label': 'Machine' }, ...centre.map(({ element }) => element));
  const main = el('main', {}, aside, machine, plots.element);
  document.body.replaceChildren(header.element, main, usage.element, transport.element);

  let request: number | undefined;
  let playedAt: number | undefined;
  function draw(now: number): void {
    if (state.mode === 'playing') state.advance((now - (playedAt ?? now)) / 1000);
    request = undefined;
    playedAt = state.mode === 'playing' ? now : undefined;
    main.classList.toggle('stale', state.trouble !== undefined && state.mode === 'live');
    for (const view of views) view.draw();
    if (state.mode === 'playing') ask();
  }
  function ask(): void {
    request ??= requestAnimationFrame(draw);
    // A tab in the background gets no frames, and its title must still tell of a failure.
    if (document.hidden) header.draw();
  }
  state.changed = ask;
  addEventListener('theme', ask);
  ask();
  return () => {
    state.changed = () => {};
    removeEventListener('theme', ask);
    if (request !== undefined) cancelAnimationFrame(request);
    for (const view of views) view.dispose?.();
  };
}
