import { Color } from 'three';
import { clamp, pointAt } from '../../geometry/vector.ts';
import { Jacobian } from '../../kinematics/jacobian.ts';
import { figure } from '../../text/wording.ts';
import { AT, indexAt, type Row } from '../row.ts';
import { el, fill, icon, onChange, setText, slider, toggle } from './dom.ts';
import { overlaySwitch } from './overlay-switch.ts';
import { looseText, magnified, postureOf } from './postures.ts';
import type { RunState, View } from './run-state.ts';
import { Figure } from './scene/figure.ts';
import { MachineScene } from './scene/machine-scene.ts';
import { LooseArrows, ToolPath } from './scene/overlays.ts';
import { openStage, type Stage } from './scene/stage.ts';
import { colour, currentTheme } from './theme.ts';

const MAGNIFICATIONS = [1, 2, 5, 10, 20, 50, 100, 200, 500, 1000];
const FIRST_MAGNIFICATION = 20;
/** A leg starts to change colour this many warning bands from a limit. It has the warning's colour at 1. */
const TINT_FROM = 5;

export const noWebGL = (rest: string): HTMLElement =>
  el('p', { class: 'viewport notice' }, `The 3D view needs WebGL, which this browser does not offer. ${rest}`);

class MachineView implements View {
  readonly element: HTMLElement;
  private readonly state: RunState;
  private readonly stage: Stage;
  private readonly scene: MachineScene;
  private readonly ghost: Figure;
  private readonly path: ToolPath;
  private readonly arrows: LooseArrows;
  private readonly solidKey = el('li', { class: 'solid' });
  private readonly ghostKey = el('li', { class: 'ghost' });
  private readonly overlayKey = el('li', { class: 'overlay', hidden: '' });
  private readonly looseNote = el('p', { class: 'loose', hidden: '' });
  private readonly factor = el('output');
  private readonly ifChanged = onChange();
  private readonly ifPathChanged = onChange();
  private magnification = FIRST_MAGNIFICATION;

  constructor(state: RunState, stage: Stage) {
    const { machine, mechanism, history } = state;
    const { paints } = stage;
    // A command far out of reach must not shrink the machine to a dot.
    const near = (row: Row): boolean =>
      [0, 1, 2].every((k) => Math.abs(row[AT.pose + k] - machine.home.pose[k]) < machine.home.size);
    const visited = history.rows.filter(near).map((row) => pointAt(row.slice(AT.pose, AT.pose + 3)));
    const scene = new MachineScene(stage, machine, mechanism, visited);
    const glass = paints.glass('ghost', 0.42);
    const ghostPaints = {
      platform: glass,
      joint: glass,
      edge: paints.line('ghost'),
      legs: scene.legPaints.map(() => glass),
    };
    this.state = state;
    this.stage = stage;
    this.scene = scene;
    this.ghost = new Figure(machine, mechanism, ghostPaints, scene.side);
    this.path = new ToolPath(paints);
    this.arrows = new LooseArrows(paints.marker('loose'), scene.gauge);
    this.ghost.visible = this.arrows.visible = false;
    stage.base.add(this.ghost, this.path, this.arrows);
    const keys = [this.solidKey, this.ghostKey, this.overlayKey, el('li', { class: 'squares' }, scene.scaleText)];
    stage.element.append(el('ul', { class: 'key' }, ...keys), stage.viewpoints, this.looseNote);
    this.element = el('div', { class: 'viewport' }, stage.element, this.tools());
  }

  draw(): void {
    const { state } = this;
    const { row, from, width, history } = state;
    const levels = state.driveStates();
    const newest = Math.min(history.end, from + width);
    this.ifChanged([row, from, newest, String(levels), this.magnification, currentTheme()], () => {
      const { rows } = history;
      this.ifPathChanged([from, newest], () =>
        this.path.lay(rows.slice(indexAt(rows, from), indexAt(rows, newest) + 1)),
      );
      this.path.reach(state.t);
      this.placeFigures(row);
      this.markLegs(row, levels);
      this.showLooseMotion(row);
      this.stage.render();
    });
  }

  dispose(): void {
    this.stage.dispose();
  }

  private tools(): HTMLElement {
    const { state, stage } = this;
    const first = MAGNIFICATIONS.indexOf(this.magnification);
    const magnify = slider('Magnify the deviation', MAGNIFICATIONS.length - 1, first, (i) => {
      this.magnification = MAGNIFICATIONS[i];
      state.changed();
    });
    const path = toggle('Path', true, (on) => {
      this.path.visible = on;
      stage.ask();
    });
    const magnifier = state.compares && el('label', { class: 'slide' }, 'Magnify deviation', magnify, this.factor);
    return el('div', { class: 'tools' }, magnifier, path, overlaySwitch(state, stage, this.overlayKey));
  }

  private placeFigures(row?: Row): void {
    const { state, ghost, magnification } = this;
    const { mechanism, counterpart } = state;
    const machine = row && postureOf(row, mechanism, 'machine');
    const twin = row && state.compares ? postureOf(row, mechanism, 'twin') : undefined;
    const solid = twin ?? machine;
    const apart =
      row && twin && machine && magnified(machine, row, magnification, { mechanism, size: state.machine.home.size });
    const factor = `×${figure(apart?.factor ?? magnification, 2)}`;
    if (solid) this.scene.solid.place(solid);
    if (apart) ghost.place(apart.posture);
    ghost.visible = Boolean(apart);
    this.ghostKey.hidden = !apart;
    const alone = state.compares ? `${counterpart}; the twin is not running` : counterpart;
    setText(this.solidKey, twin ? 'Twin' : solid ? alone : 'No data');
    setText(this.ghostKey, `${counterpart}, deviation ${factor}`);
    setText(this.factor, `×${magnification}`);
  }

  private markLegs(row: Row | undefined, levels: ReturnType<RunState['driveStates']>): void {
    const { legPaints, legLabels } = this.scene;
    this.state.mechanism.legs.forEach(({ drive, driveCount }, i) => {
      const drives = Array.from({ length: driveCount }, (_, k) => drive + k);
      const level = (['fail', 'warn'] as const).find((one) => drives.some((each) => levels[each] === one));
      const room = Math.min(...drives.map((each) => row?.[AT.room + each] ?? Number.NaN));
      const tint = clamp((TINT_FROM - room) / (TINT_FROM - 1), 0, 1) || 0;
      const { color } = legPaints[i];
      if (level) color.set(colour(`${level}-solid`));
      else color.set(colour('leg')).lerp(new Color(colour('warn-solid')), 0.7 * tint);
      legLabels[i].className = `leg ${level ?? ''}`;
      fill(legLabels[i], level && icon(level), drives.map((each) => each + 1).join(','));
    });
  }

  private showLooseMotion(row?: Row): void {
    const { machine, mechanism } = this.state;
    const near = row && row[AT.conditioning] < machine.tolerances.conditioning.warn * machine.home.conditioning;
    const posture = near ? postureOf(row, mechanism, 'machine') : undefined;
    this.arrows.visible = posture !== undefined;
    this.looseNote.hidden = !posture;
    if (!posture) return;
    const at = new Jacobian(mechanism).update(posture.pose, posture.drives);
    const motion = at.looseMotion();
    this.arrows.place(at, motion);
    setText(this.looseNote, `Near a singularity, the platform goes loose ${looseText(motion, mechanism.radius)}`);
  }
}

export function machineView(state: RunState): View {
  const stage = openStage(state.machine.gravity);
  return stage
    ? new MachineView(state, stage)
    : { element: noWebGL('The plots and findings work without it.'), draw() {} };
}
