import { Group } from 'three';
import { LEVEL, type Overlay } from '../page-data.ts';
import { Cells } from './cells.ts';
import { setText, toggle } from './dom.ts';
import type { RunState } from './run-state.ts';
import { addMesh } from './scene/shapes.ts';
import type { Stage } from './scene/stage.ts';
import { surfaceOf } from './scene/surface.ts';

async function overlayOf({ run, machine }: RunState): Promise<Overlay> {
  try {
    return run.overlay ?? (await (await fetch(`overlay?${new URLSearchParams({ machine: machine.name })}`)).json());
  } catch {
    return { problem: 'the server did not give one' };
  }
}

/** The switch that lays the usable workspace over a run. `key` is its entry in the legend. */
export function overlaySwitch(state: RunState, stage: Stage, key: HTMLElement): HTMLElement {
  const group = new Group();
  stage.base.add(group);
  return toggle('Workspace', false, async (on) => {
    group.visible = on;
    key.hidden = !on;
    stage.ask();
    if (!on || group.children.length > 0) return;
    setText(key, 'Mapping the workspace…');
    const overlay = await overlayOf(state);
    if ('problem' in overlay) return setText(key, `No workspace: ${overlay.problem}`);
    const cells = new Cells(overlay);
    const { geometry } = surfaceOf(cells, (index) => cells.levels[index] >= LEVEL.usable);
    group.clear();
    addMesh(group, geometry, stage.paints.glass('overlay', 0.3));
    setText(key, state.mechanism.dependent.length > 0 ? 'Workspace' : 'Workspace at the orientation of home');
    stage.ask();
  });
}
