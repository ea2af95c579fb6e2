import { Group, type Material, type Mesh } from 'three';
import { Line2 } from 'three/examples/jsm/lines/Line2.js';
import { LineGeometry } from 'three/examples/jsm/lines/LineGeometry.js';
import { LineMaterial } from 'three/examples/jsm/lines/LineMaterial.js';
import { add, cross, norm, pointAt, scale, subtract, type Vec3 } from '../../../geometry/vector.ts';
import type { Jacobian } from '../../../kinematics/jacobian.ts';
import { AT, indexAt, type Row } from '../../row.ts';
import type { Paints } from './paints.ts';
import { addMesh, CONE, CYLINDER, stretch } from './shapes.ts';

/** The tool's path: strong up to the cursor, and faint after it. */
export class ToolPath extends Group {
  private readonly lines: Line2[];
  private rows: Row[] = [];

  constructor(paints: Paints) {
    super();
    this.lines = [0.35, 1].map((opacity) => {
      const material = new LineMaterial({ linewidth: 1 + opacity, opacity, transparent: true, depthTest: false });
      return new Line2(new LineGeometry(), paints.keep('path', material));
    });
    this.add(...this.lines);
  }

  lay(rows: Row[]): void {
    this.rows = rows.filter((row) => Number.isFinite(row[AT.pose]));
    const positions = new Float32Array(3 * Math.max(2, this.rows.length));
    for (const [i, row] of this.rows.entries()) positions.set(row.slice(AT.pose, AT.pose + 3), 3 * i);
    for (const line of this.lines) {
      line.geometry.dispose();
      line.geometry = new LineGeometry().setPositions(positions);
      line.visible = this.rows.length > 1;
    }
  }

  reach(t: number): void {
    this.lines[1].geometry.instanceCount = Math.max(0, Math.min(indexAt(this.rows, t), this.rows.length - 1));
  }
}

/** Two-headed arrows at the platform's joints, along the motion that the locked drives resist least. */
export class LooseArrows extends Group {
  private readonly arrows: Mesh[][];
  private readonly gauge: number;

  constructor(paint: Material, gauge: number) {
    super();
    this.gauge = gauge;
    this.arrows = Array.from({ length: 6 }, () => [CYLINDER, CONE, CONE].map((shape) => addMesh(this, shape, paint)));
  }

  place(at: Jacobian, { linear, angular }: ReturnType<Jacobian['looseMotion']>): void {
    const { gauge } = this;
    const tops = this.arrows.map((_, i) => pointAt(at.tops, i));
    const motions = tops.map((top) => add(linear, cross(angular, subtract(top, pointAt(at.centre)))));
    const fastest = Math.max(...motions.map(norm));
    this.arrows.forEach(([shaft, ...heads], i) => {
      const share = norm(motions[i]) / fastest;
      const along = (gauges: number): Vec3 => add(tops[i], scale(motions[i], (gauges * gauge) / fastest));
      stretch(shaft, along(-7), along(7), 0.4 * gauge * share);
      stretch(heads[0], along(7), along(10.5), 1.3 * gauge * share);
      stretch(heads[1], along(-7), along(-10.5), 1.3 * gauge * share);
    });
  }
}
