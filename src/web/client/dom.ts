// All text reaches the page through these, as text nodes. Nothing is ever parsed as HTML.
import type { Verdict } from '../../records/finding.ts';

type Child = Node | string | false | undefined;

export function el<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Record<string, string> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  fill(element, ...children);
  return element;
}

export function fill(element: Element, ...children: Child[]): void {
  element.replaceChildren(...children.filter((child): child is Node | string => Boolean(child)));
}

export function setText(element: Element, text: string): void {
  if (element.textContent !== text) element.textContent = text;
}

/** Makes a function that runs `draw` only if its key differs from the last one. */
export function onChange(): (key: unknown[], draw: () => void) => void {
  let last: unknown[] | undefined;
  return (key, draw) => {
    if (last?.length === key.length && last.every((part, i) => Object.is(part, key[i]))) return;
    last = key;
    draw();
  };
}

/** Outlines on a grid of 16 by 16. Each state has a shape of its own, so that none rests on colour. */
const ICONS = {
  pass: 'M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M5 8.2l2 2l4-4.2',
  warn: 'M8 1.8L14.8 14H1.2zM8 6.5v3.2M8 11.9v.1',
  fail: 'M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8H5.3l-3.8-3.8V5.3zM5.7 5.7l4.6 4.6M10.3 5.7l-4.6 4.6',
  unknown: 'M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M5 8h6',
  play: 'M5 3v10l8-5z',
  pause: 'M4.5 3.5h1.5v9H4.5zM10 3.5h1.5v9H10z',
  plus: 'M3.5 8h9M8 3.5v9',
  minus: 'M3.5 8h9',
  theme: 'M8 2a6 6 0 1 0 0 12A6 6 0 0 0 8 2v12M9.5 2.5v11M11 3v10M12.5 4.5v7',
};

export function icon(name: keyof typeof ICONS): SVGElement {
  const [svg, path] = ['svg', 'path'].map((tag) => document.createElementNS('http://www.w3.org/2000/svg', tag));
  svg.setAttribute('viewBox', '0 0 16 16');
  svg.setAttribute('class', `icon icon-${name}`);
  svg.setAttribute('aria-hidden', 'true');
  path.setAttribute('d', ICONS[name]);
  svg.append(path);
  return svg;
}

export function badge(state: Verdict | 'unknown', text: string = state): HTMLElement {
  return el('span', { class: `badge ${state}` }, icon(state), text.toUpperCase());
}

/** A button that shows an icon needs a `label`. */
export function button(content: Child, act: () => void, label?: string): HTMLButtonElement {
  const element = el('button', { type: 'button', ...(label && { title: label, 'aria-label': label }) }, content);
  element.addEventListener('click', act);
  return element;
}

export function toggle(text: string, on: boolean, act: (on: boolean) => void): HTMLLabelElement {
  const box = el('input', { type: 'checkbox' });
  box.checked = on;
  box.addEventListener('change', () => act(box.checked));
  return el('label', { class: 'toggle' }, box, text);
}

export function slider(label: string, max: number, value: number, act: (value: number) => void): HTMLInputElement {
  const input = el('input', { type: 'range', min: '0', max: String(max), value: String(value), 'aria-label': label });
  input.addEventListener('input', () => act(input.valueAsNumber));
  return input;
}

export function select(label: string, texts: string[], chosen: number, act: (i: number) => void): HTMLSelectElement {
  const element = el('select', { 'aria-label': label }, ...texts.map((text) => el('option', {}, text)));
  element.selectedIndex = chosen;
  element.addEventListener('change', () => act(element.selectedIndex));
  return element;
}

export function factList(facts: [name: string, text: string][]): HTMLElement {
  const items = facts.map(([name, text]) => el('div', {}, el('dt', {}, name), el('dd', {}, text)));
  return el('dl', { class: 'facts' }, ...items);
}

export const noteList = (notes: string[]): HTMLElement[] => notes.map((note) => el('p', { class: 'note' }, note));

export function panel(name: string, title: Child, ...children: Child[]): HTMLElement {
  return el('section', { class: `panel ${name}` }, el('h2', {}, title), ...children);
}
