import { button, icon } from './dom.ts';

const system = matchMedia('(prefers-color-scheme: dark)');
const root = document.documentElement;
const colours = new Map<string, string>();

export const currentTheme = (): string | undefined => root.dataset.theme;

/** A colour of the style sheet, for what is drawn on a canvas. */
export function colour(name: string): string {
  const value = colours.get(name) ?? getComputedStyle(root).getPropertyValue(`--${name}`).trim();
  colours.set(name, value);
  return value;
}

function apply(dark: boolean): void {
  root.dataset.theme = dark ? 'dark' : 'light';
  colours.clear();
  dispatchEvent(new Event('theme'));
}

export function followSystemTheme(): void {
  apply(system.matches);
  system.addEventListener('change', () => apply(system.matches));
}

export const themeButton = (): HTMLElement =>
  button(icon('theme'), () => apply(currentTheme() !== 'dark'), 'Switch between light and dark');
