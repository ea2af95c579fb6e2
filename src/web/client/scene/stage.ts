import {
  DirectionalLight,
  Group,
  HemisphereLight,
  Mesh,
  PerspectiveCamera,
  Scene,
  Sphere,
  Spherical,
  Vector3,
  WebGLRenderer,
} from 'three';
import { OrbitControls } from 'three/examples/jsm/controls/OrbitControls.js';
import { DEGREE } from '../../../geometry/angles.ts';
import { norm, type Vec3 } from '../../../geometry/vector.ts';
import { button, el } from '../dom.ts';
import { drawCompass } from './compass.ts';
import { Paints } from './paints.ts';
import { vector } from './shapes.ts';

const FIELD_OF_VIEW = 28;
/** The view is fitted for this shape, and the machine fills this share of it, which leaves it room to move. */
const ASPECT = 1.25;
const FILLED = 0.78;
/** Degrees down from the vertical, and round it. */
type Viewpoint = readonly [down: number, round: number];
const VIEWPOINTS: Record<string, Viewpoint> = { Front: [90, 0], Side: [90, 90], Top: [0, 0] };
const KEY_TURN = 10 * DEGREE;

/** Undefined if the browser has no WebGL. */
export function openStage(gravity: Vec3): Stage | undefined {
  const canvas = el('canvas', {
    class: 'scene',
    tabindex: '0',
    role: 'img',
    'aria-label': 'The machine in 3D. Arrow keys turn it.',
  });
  const context = canvas.getContext('webgl2', { antialias: true, alpha: true, preserveDrawingBuffer: true });
  return context ? new Stage(new WebGLRenderer({ canvas, context }), gravity) : undefined;
}

/** A 3D view that is drawn only when asked, or when the user turns it. */
export class Stage {
  readonly element: HTMLElement;
  readonly viewpoints: HTMLElement;
  /** The base frame, turned so that gravity points down the screen. */
  readonly base = new Group();
  readonly scene = new Scene();
  readonly paints = new Paints();
  private readonly renderer: WebGLRenderer;
  private readonly camera = new PerspectiveCamera(FIELD_OF_VIEW);
  private readonly controls: OrbitControls;
  private readonly sun = new DirectionalLight(0xffffff, 1.7);
  private readonly compass = el('canvas', { class: 'compass', 'aria-hidden': 'true' });
  private readonly labels = new Map<HTMLElement, () => Vec3>();
  private readonly sizes = new ResizeObserver(() => this.resize());
  private fitted = { points: [] as Vector3[], center: new Vector3() };
  private oblique: Viewpoint = [0, 0];
  private request?: number;

  constructor(renderer: WebGLRenderer, gravity: Vec3) {
    const { camera, base, sun } = this;
    const canvas = renderer.domElement;
    const views = Object.entries(VIEWPOINTS).map(([name, angles]) => button(name, () => this.look(angles)));
    views.unshift(button('3D', () => this.look(this.oblique)));
    this.renderer = renderer;
    this.element = el('div', { class: 'stage' }, canvas, this.compass);
    this.viewpoints = el('div', { class: 'group viewpoints', role: 'group', 'aria-label': 'Viewpoint' }, ...views);
    renderer.shadowMap.enabled = sun.castShadow = true;
    sun.shadow.mapSize.setScalar(1024);
    sun.shadow.radius = 3;
    sun.shadow.intensity = 0.5;
    // The scene has y up, as three.js expects; z is up once the base has been turned to its gravity.
    if (norm(gravity) > 0) base.quaternion.setFromUnitVectors(vector(gravity).normalize(), new Vector3(0, 0, -1));
    base.rotateOnWorldAxis(new Vector3(1, 0, 0), -90 * DEGREE);
    const headlight = new DirectionalLight(0xffffff, 0.9);
    headlight.position.set(0.4, 0.1, 0);
    headlight.target.position.set(0, 0, -1);
    camera.add(headlight, headlight.target);
    this.scene.add(base, camera, sun, sun.target, new HemisphereLight(0xffffff, 0x6b7280, 1.2));
    this.controls = new OrbitControls(camera, canvas);
    this.controls.addEventListener('change', () => this.ask());
    canvas.addEventListener('keydown', (event) => this.onKey(event));
    canvas.addEventListener('webglcontextrestored', () => this.ask());
    addEventListener('theme', this.repaint);
    this.sizes.observe(this.element);
  }

  /** The corners of all that is drawn in the base frame now, and these further points of it, in the scene's frame. */
  extent(further: readonly Vec3[] = []): Vector3[] {
    const { base } = this;
    base.updateMatrixWorld(true);
    const points = further.map((point) => base.localToWorld(vector(point)));
    base.traverseVisible((part) => {
      const positions = part instanceof Mesh ? part.geometry.getAttribute('position') : undefined;
      for (let i = 0; i < (positions?.count ?? 0); i++)
        points.push(new Vector3().fromBufferAttribute(positions, i).applyMatrix4(part.matrixWorld));
    });
    return points;
  }

  /** Fits the view to these points of the scene. A hanging machine is first seen from level with it. */
  frame(points: Vector3[], hanging: boolean): void {
    const { camera, controls, sun } = this;
    const { center, radius } = new Sphere().setFromPoints(points);
    this.fitted = { points, center };
    // Seen level from 30°, one leg of a delta would hide another.
    this.oblique = hanging ? [86, 15] : [64, 32];
    camera.near = radius / 20;
    camera.far = radius * 50;
    controls.minDistance = radius / 4;
    controls.maxDistance = radius * 20;
    sun.target.position.copy(center);
    sun.position.set(-0.8, 3, 1.2).multiplyScalar(radius).add(center);
    Object.assign(sun.shadow.camera, { left: -radius, right: radius, top: radius, bottom: -radius });
    Object.assign(sun.shadow.camera, { near: radius, far: 6 * radius }).updateProjectionMatrix();
    sun.shadow.normalBias = radius / 150;
    this.look(this.oblique);
  }

  /** Keeps an element over a point of the base frame. */
  label(element: HTMLElement, at: () => Vec3): void {
    this.labels.set(element, at);
    this.element.append(element);
  }

  ask(): void {
    this.request ??= requestAnimationFrame(() => this.render());
  }

  render(): void {
    const { renderer, camera, base } = this;
    if (this.request !== undefined) cancelAnimationFrame(this.request);
    this.request = undefined;
    renderer.render(this.scene, camera);
    drawCompass(this.compass, camera.quaternion.clone().invert().multiply(base.quaternion));
    for (const [label, at] of this.labels) {
      const { x, y, z } = base.localToWorld(vector(at())).project(camera);
      label.hidden = !(Math.abs(z) <= 1);
      label.style.left = `${50 + 50 * x}%`;
      label.style.top = `${50 - 50 * y}%`;
    }
  }

  dispose(): void {
    if (this.request !== undefined) cancelAnimationFrame(this.request);
    removeEventListener('theme', this.repaint);
    this.sizes.disconnect();
    this.controls.dispose();
    this.renderer.dispose();
    this.renderer.forceContextLoss();
  }

  private readonly repaint = (): void => {
    this.paints.refresh();
    this.ask();
  };

  private look([down, round]: Viewpoint): void {
    const { camera, controls } = this;
    const { points, center } = this.fitted;
    const offset = new Spherical(controls.minDistance, down * DEGREE, round * DEGREE);
    controls.target.copy(center);
    this.moveCamera(offset);
    const toCamera = camera.quaternion.clone().invert();
    const slope = FILLED * Math.tan((FIELD_OF_VIEW / 2) * DEGREE);
    for (const point of points) {
      const { x, y, z } = point.clone().sub(center).applyQuaternion(toCamera);
      offset.radius = Math.max(offset.radius, z + Math.max(Math.abs(x) / ASPECT, Math.abs(y)) / slope);
    }
    this.moveCamera(offset);
  }

  private moveCamera(offset: Spherical): void {
    this.camera.position.setFromSpherical(offset.makeSafe()).add(this.controls.target);
    this.controls.update();
    this.ask();
  }

  private onKey(event: KeyboardEvent): void {
    const offset = new Spherical().setFromVector3(this.camera.position.clone().sub(this.controls.target));
    const way = (more: string, less: string): number => Number(event.key === more) - Number(event.key === less);
    const [round, down, away] = [way('ArrowRight', 'ArrowLeft'), way('ArrowDown', 'ArrowUp'), way('-', '+')];
    if (!(round || down || away) || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    this.moveCamera(
      offset.set(offset.radius * 1.2 ** away, offset.phi + down * KEY_TURN, offset.theta + round * KEY_TURN),
    );
  }

  private resize(): void {
    const { renderer, camera } = this;
    const { clientWidth: width, clientHeight: height } = this.element;
    if (width === 0 || height === 0) return;
    renderer.setPixelRatio(Math.min(2, devicePixelRatio));
    renderer.setSize(width, height, false);
    camera.aspect = width / height;
    camera.zoom = Math.min(1, camera.aspect / ASPECT);
    camera.updateProjectionMatrix();
    this.render();
  }
}
