import { Box3, GridHelper, type MeshStandardMaterial, Vector3 } from 'three';
import { transformPoint } from '../../../geometry/transform.ts';
import { show, unitSize } from '../../../geometry/units.ts';
import { mean, ORIGIN, scale, type Vec3, X, Y, Z } from '../../../geometry/vector.ts';
import type { Mechanism } from '../../../mechanisms/mechanism.ts';
import type { MachineData } from '../../page-data.ts';
import { el } from '../dom.ts';
import { roundUp } from '../format.ts';
import { buildBase } from './base.ts';
import { Figure, gaugeOf, type Posture } from './figure.ts';
import { addMachineShapes } from './machine-shapes.ts';
import { addMesh, CONE, CYLINDER, placeBall, SPHERE, stretch } from './shapes.ts';
import type { Stage } from './stage.ts';

/** 1 if the platform at home is towards +z of the feet, or level with them; else -1. */
function sideOf(mechanism: Mechanism, { pose, drives }: Posture, gauge: number): number {
  const anchors = new Float64Array(18);
  mechanism.constraints(drives, anchors, new Float64Array(6));
  const level = anchors.reduce((sum, value, i) => (i % 3 === 2 ? sum + value / 6 : sum), 0);
  return transformPoint(pose, mechanism.centre)[2] > level - 5 * gauge ? 1 : -1;
}

/** A machine on its stand, over a grid that gives the scale. It starts at home. */
export class MachineScene {
  readonly solid: Figure;
  readonly legPaints: MeshStandardMaterial[];
  readonly platformPaint: MeshStandardMaterial;
  /** Each stands by its leg. */
  readonly legLabels: HTMLElement[];
  /** Says how large a square of the grid is. */
  readonly scaleText: string;
  readonly gauge: number;
  readonly side: number;
  private readonly stage: Stage;

  /** The view is fitted to the machine and to the points `inView`. */
  constructor(stage: Stage, machine: MachineData, mechanism: Mechanism, inView: readonly Vec3[]) {
    const { paints } = stage;
    const home = { pose: Float64Array.from(machine.home.pose), drives: Float64Array.from(machine.home.drives) };
    const gauge = gaugeOf(machine);
    const side = sideOf(mechanism, home, gauge);
    this.stage = stage;
    this.gauge = gauge;
    this.side = side;
    this.legPaints = mechanism.legs.map(() => paints.solid('leg'));
    const [platform, joint, edge] = [paints.solid('platform'), paints.solid('joint'), paints.line('edge', 0.5)];
    const solid = new Figure(machine, mechanism, { platform, joint, edge, legs: this.legPaints }, side);
    this.solid = solid;
    this.platformPaint = platform;
    solid.place(home);
    stage.base.add(buildBase(mechanism, solid, new Box3().setFromObject(solid, true), { gauge, side, paints }), solid);

    addMachineShapes(
      solid.platform,
      machine.shapes.filter(({ on }) => on === 'platform'),
      paints,
    );

    const points = stage.extent(inView);
    // The surroundings come after the extent is taken, so that a large wall does not shrink the machine to a dot.
    addMachineShapes(
      stage.base,
      machine.shapes.filter(({ on }) => on === 'base'),
      paints,
    );
    this.scaleText = this.addFloor(new Box3().setFromPoints(points), machine);
    stage.frame(points, side * machine.gravity[2] > 0);
    placeBall(addMesh(solid.platform, SPHERE, paints.marker('path')), ORIGIN, 0.7 * gauge);
    this.addToolAxes(7 * gauge);
    this.legLabels = mechanism.legs.map((_, i) => {
      const label = el('span', { class: 'leg' });
      stage.label(label, () => mean([solid.ends[i].foot, solid.ends[i].foot, solid.ends[i].top]));
      return label;
    });
  }

  private addFloor(box: Box3, { units }: MachineData): string {
    const { stage } = this;
    const [size, centre] = [box.getSize(new Vector3()), box.getCenter(new Vector3())];
    const unit = unitSize(units, 'length');
    const width = Math.max(size.x, size.z);
    const square = unit * roundUp(width / 14 / unit);
    const count = 2 * Math.ceil((0.56 * width) / square);
    const grid = new GridHelper(count * square, count);
    grid.material = stage.paints.line('floor');
    grid.position.set(centre.x, box.min.y - this.gauge / 10, centre.z);
    stage.scene.add(grid);
    return `Grid ${show(square, 'length', units)}`;
  }

  private addToolAxes(length: number): void {
    const paint = this.stage.paints.solid('axis');
    for (const axis of [X, Y, Z]) {
      const [neck, tip] = [0.78, 1].map((share) => scale(axis, share * length));
      stretch(addMesh(this.solid.platform, CYLINDER, paint), ORIGIN, neck, length / 50);
      stretch(addMesh(this.solid.platform, CONE, paint), neck, tip, length / 16);
    }
  }
}
