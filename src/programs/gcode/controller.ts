import type { Dialect } from './dialect.ts';
import type { State } from './state.ts';
import type { Toolpath } from './toolpath.ts';

/** What the parts of the interpreter share. */
export interface Controller {
  state: State;
  path: Toolpath;
  dialect: Dialect;
  /** Makes a remark on the line that is being run. */
  note(text: string): void;
}
