import type { Finding, Severity } from '../../records/finding.ts';
import { button, el, fill, icon, onChange, select, setText } from './dom.ts';
import type { RunState, View } from './run-state.ts';

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 5, 10, 60];
const ZOOM_STEP = 2;

/** An episode's stretches of warning and of failure. */
export function stretchesOf(episode: Finding, now: number): { severity: Severity; from: number; to: number }[] {
  const { start, failedAt, ongoing } = episode;
  const end = ongoing ? Math.max(now, episode.end) : episode.end;
  return [
    ...(failedAt === start ? [] : [{ severity: 'warn' as const, from: start, to: failedAt ?? end }]),
    ...(failedAt === undefined ? [] : [{ severity: 'fail' as const, from: failedAt, to: end }]),
  ];
}

/** Calls `act` with the share of the element's width at which the pointer is, while its main button is down. */
export function onScrub(element: HTMLElement, act: (share: number) => void): void {
  const move = ({ clientX, pointerId }: PointerEvent): void => {
    const { left, width } = element.getBoundingClientRect();
    if (element.hasPointerCapture(pointerId)) act(Math.max(0, Math.min(1, (clientX - left) / width)));
  };
  element.addEventListener('pointermove', move);
  element.addEventListener('pointerdown', (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    move(event);
  });
}

function onKey(state: RunState, event: KeyboardEvent): void {
  const { key, shiftKey, ctrlKey, altKey, metaKey, defaultPrevented } = event;
  const taken = key === ' ' ? 'button, input, select' : 'input[type=range], select, .listing';
  if (defaultPrevented || ctrlKey || altKey || metaKey || (event.target as Element).closest(taken)) return;
  const stride = (way: number) => () => (shiftKey ? state.seek(state.t + (way * state.width) / 10) : state.step(way));
  const keys: Record<string, () => void> = {
    ' ': () => state.togglePlay(),
    ArrowLeft: stride(-1),
    ArrowRight: stride(1),
    Home: () => state.seek(0),
    End: () => state.goLive(),
    '+': () => state.zoom(1 / ZOOM_STEP),
    '-': () => state.zoom(ZOOM_STEP),
    '0': () => state.zoom(Infinity),
  };
  if (!Object.hasOwn(keys, key)) return;
  event.preventDefault();
  keys[key]();
}

function timeline(state: RunState): View {
  const [marks, window, thumb] = ['marks', 'window', 'thumb'].map((name) => el('div', { class: name }));
  const attributes = { class: 'timeline', role: 'slider', tabindex: '0', 'aria-label': 'Time', 'aria-valuemin': '0' };
  const element = el('div', attributes, window, marks, thumb);
  const ifChanged = onChange();
  const place = (part: HTMLElement, from: number, to?: number): HTMLElement => {
    const percent = (t: number): string => `${Math.min(100, (100 * t) / (state.end || 1))}%`;
    part.style.left = percent(from);
    if (to !== undefined) part.style.width = percent(to - from);
    return part;
  };
  onScrub(element, (share) => state.seek(share * state.end));
  return {
    element,
    draw() {
      const { end, history } = state;
      element.setAttribute('aria-valuemax', end.toFixed(3));
      element.setAttribute('aria-valuenow', state.t.toFixed(3));
      place(thumb, state.t);
      place(window, state.from, state.from + state.width);
      ifChanged([state.revision], () => {
        const stretches = [...history.episodes.values()].flatMap((episode) => stretchesOf(episode, end));
        const pauses = history.pauses.map(({ start, end: until = end }) =>
          place(el('i', { class: 'pause', title: 'Not enabled' }), start, until),
        );
        fill(
          marks,
          ...pauses,
          ...stretches.map(({ severity, from, to }) => place(el('i', { class: severity }), from, to)),
        );
      });
    },
  };
}

export function transportView(state: RunState): View {
  const play = button(undefined, () => state.togglePlay(), 'Play');
  const speeds = SPEEDS.map((speed) => `${speed}×`);
  const speed = select('Speed', speeds, SPEEDS.indexOf(state.speed), (i) => {
    state.speed = SPEEDS[i];
  });
  const [now, total] = [el('strong'), el('span')];
  const live = button('Go live', () => state.goLive());
  const zoom = el(
    'div',
    { class: 'group', role: 'group', 'aria-label': 'Zoom of the plots' },
    button(icon('minus'), () => state.zoom(ZOOM_STEP), 'Zoom out'),
    button('All', () => state.zoom(Infinity), 'Show all of the run'),
    button(icon('plus'), () => state.zoom(1 / ZOOM_STEP), 'Zoom in'),
  );
  const bar = timeline(state);
  const keys = (event: KeyboardEvent): void => onKey(state, event);
  const ifChanged = onChange();
  play.className = 'play';
  addEventListener('keydown', keys);
  return {
    element: el('footer', {}, play, speed, el('div', { class: 'clock' }, now, total), bar.element, live, zoom),
    draw() {
      setText(now, state.t.toFixed(2));
      setText(total, ` / ${state.end.toFixed(2)} s`);
      live.hidden = state.ending !== undefined;
      live.disabled = state.mode === 'live';
      const paused = state.mode === 'paused';
      ifChanged([paused], () => {
        fill(play, icon(paused ? 'play' : 'pause'));
        play.title = play.ariaLabel = paused ? 'Play' : 'Pause';
      });
      bar.draw();
    },
    dispose: () => removeEventListener('keydown', keys),
  };
}
