import { Color, Float32BufferAttribute, Mesh, MeshStandardMaterial } from 'three';
import { clamp } from '../../geometry/vector.ts';
import { centreOf } from '../../kinematics/workspace/grid.ts';
import { figure } from '../../text/wording.ts';
import { LEVEL, type MachineData, type WorkspaceData } from '../page-data.ts';
import { Cells, paletteOf } from './cells.ts';
import { button, el, factList, fill, onChange, panel, select, setText, slider, toggle } from './dom.ts';
import { reading } from './format.ts';
import { titleBlock } from './header.ts';
import { noWebGL } from './machine-view.ts';
import { mechanismOf } from './run-state.ts';
import { MachineScene } from './scene/machine-scene.ts';
import { openStage } from './scene/stage.ts';
import { surfaceOf } from './scene/surface.ts';
import { type Cut, SectionPlot } from './section.ts';
import { colour, themeButton } from './theme.ts';

interface Part {
  element: HTMLElement;
  show(cut: Cut, colourOf: (index: number) => Color): void;
}

function solidView(machine: MachineData, cells: Cells, changed: () => void): Part {
  const stage = openStage(machine.gravity);
  if (!stage) return { element: noWebGL('The section works without it.'), show() {} };
  const inside = (index: number): boolean => cells.levels[index] > LEVEL.outside;
  const whole = surfaceOf(cells, inside);
  const scene = new MachineScene(
    stage,
    machine,
    mechanismOf(machine),
    whole.owners.map((index) => centreOf(cells.grid, index)),
  );
  const mesh = new Mesh(whole.geometry, new MeshStandardMaterial({ vertexColors: true, roughness: 0.8 }));
  const ifChanged = onChange();
  let [shown, open] = [whole, false];
  const opener = toggle('Cut open at the section', open, (on) => {
    open = on;
    changed();
  });
  const hider = toggle('Links and platform', true, (on) => {
    scene.solid.visible = on;
    stage.ask();
  });
  // The platform lies in the middle of its workspace, and would hide a small one.
  Object.assign(scene.platformPaint, { transparent: true, opacity: 0.2, depthWrite: false });
  stage.base.add(mesh);
  const keys = [el('li', {}, 'Machine at home'), el('li', { class: 'squares' }, scene.scaleText)];
  stage.element.append(el('ul', { class: 'key' }, ...keys), stage.viewpoints);
  return {
    element: el('div', { class: 'viewport' }, stage.element, el('div', { class: 'tools' }, opener, hider)),
    show({ axis, layer }, colourOf) {
      // The first viewpoint is on the side of +x, -y and +z, and that is the side that is taken away.
      const kept = (index: number): boolean =>
        inside(index) && (cells.layerOf(index, axis) - layer) * (axis === 1 ? -1 : 1) <= 0;
      ifChanged(open ? [axis, layer] : [], () => {
        mesh.geometry.dispose();
        shown = open ? surfaceOf(cells, kept) : whole;
        mesh.geometry = shown.geometry;
      });
      const colours = shown.owners.flatMap((index) => colourOf(index).toArray());
      mesh.geometry.setAttribute('color', new Float32BufferAttribute(colours, 3));
      stage.ask();
    },
  };
}

function legend({ tolerances }: MachineData): HTMLElement {
  const [warn, fail] = [tolerances.conditioning.warn, tolerances.conditioning.fail].map((share) => figure(100 * share));
  const entries = {
    good: 'Conditioning as at home, or better',
    poor: `Down to ${warn} % of that`,
    'warn-solid': `Below ${warn} %: a warning`,
    'fail-solid': `Below ${fail} %: near a singularity, a failure`,
    'cut-off': 'Cut off from home',
  };
  const items = Object.entries(entries).map(([name, text]) => {
    const item = el('li', {}, text);
    item.style.setProperty('--swatch', `var(--${name})`);
    return item;
  });
  return el('ul', { class: 'key' }, ...items);
}

/** The limits that form the boundary, largest share first. `pick` hears an index into them, or undefined. */
function wallList(walls: WorkspaceData['walls'], pick: (wall?: number) => void): HTMLElement {
  const ranked = [...walls.entries()].filter(([, { share }]) => share > 0).sort(([, a], [, b]) => b.share - a.share);
  const buttons = ranked.map(([wall, { label, share }]) => {
    const element = button(undefined, () => {
      const on = element.ariaPressed !== 'true';
      for (const other of buttons) other.ariaPressed = String(on && other === element);
      pick(on ? wall : undefined);
    });
    element.ariaPressed = 'false';
    fill(element, el('span', {}, label), el('span', {}, `${(100 * share).toFixed(1)} %`));
    return element;
  });
  return panel(
    'walls',
    'What bounds it',
    el('p', { class: 'hint' }, 'Share of the surface. Pick one to see where.'),
    ...buttons,
  );
}

export function showWorkspace(machine: MachineData, workspace: WorkspaceData): void {
  const { headline, facts } = workspace.summary;
  const cells = new Cells(workspace);
  const header = el(
    'header',
    {},
    titleBlock(machine, 'Workspace'),
    el('p', { class: 'headline' }, headline),
    themeButton(),
  );
  const aside = el('aside', {}, panel('extent', 'Workspace', factList(facts)));
  const main = el('main', {}, aside);
  document.body.replaceChildren(header, main);
  if (cells.empty) {
    main.append(el('p', { class: 'notice nothing' }, 'No cell of the grid is within reach.'));
    return;
  }

  const { origin, step } = cells.grid;
  const homeLayer = (axis: number): number =>
    clamp(Math.round((machine.home.pose[axis] - origin[axis]) / step), ...cells.used[axis]);
  let cut = { axis: 2, layer: homeLayer(2) };
  let picked: number | undefined;
  const section = new SectionPlot(cells, machine.units);
  const solid = solidView(machine, cells, draw);
  const place = el('output');
  const layer = slider('Position of the section', 1, 0, (value) => {
    cut = { ...cut, layer: value };
    draw();
  });
  const across = select('Axis of the section', ['x', 'y', 'z'], cut.axis, (axis) => {
    cut = { axis, layer: homeLayer(axis) };
    draw();
  });
  const walls = wallList(workspace.walls, (wall) => {
    picked = wall;
    draw();
  });
  const controls = el('div', { class: 'slide' }, across, layer, place);
  aside.append(walls);
  main.append(
    el('section', { class: 'centre', 'aria-label': 'Workspace in 3D' }, solid.element),
    panel('section', 'Section', controls, section.area, section.readout, legend(machine)),
  );

  function draw(): void {
    const palette = paletteOf(machine.tolerances.conditioning.warn);
    const mark = new Color(colour('loose'));
    const colourOf = (index: number): Color =>
      cells.nearest[index] - 1 === picked ? mark : palette[cells.levels[index]];
    [layer.min, layer.max] = cells.used[cut.axis].map(String);
    layer.valueAsNumber = cut.layer;
    layer.ariaValueText = reading(origin[cut.axis] + cut.layer * step, 'length', machine.units, -1);
    setText(place, layer.ariaValueText);
    section.show(cut, colourOf);
    solid.show(cut, colourOf);
  }
  addEventListener('theme', draw);
  draw();
}
