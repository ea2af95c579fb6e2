// The crank platform in MuJoCo, with the twin's geometry and masses: physics and a servo, and nothing else.
import loadMujoco from '@mujoco/mujoco';
import { angleBetween, identity, positionBetween, setQuaternion } from '../src/geometry/transform.ts';
import { cross, distance, pointAt, scale, subtract, unit, type Vec3 } from '../src/geometry/vector.ts';
import { Jacobian } from '../src/kinematics/jacobian.ts';
import { ConfigurationTracker } from '../src/machine/configuration-tracker.ts';
import type { Machine } from '../src/machine/machine.ts';
import { STEP } from '../src/records/fidelity.ts';

/** As stiff as the cranks allow with an explicit step of 1 ms. */
const GAINS = { position: 60, integral: 20, velocity: 8 };

const text = (values: ArrayLike<number>): string => Array.from(values).join(' ');

function rodInertia(along: Vec3, mass: number): string {
  const inertia = (mass * distance(along, [0, 0, 0]) ** 2) / 12;
  return `<inertial pos="${text(scale(along, 0.5))}" mass="${mass}" diaginertia="${inertia} ${inertia} ${inertia}"/>`;
}

function modelXml({ mechanism, home, platform, linkMass, carrierMass }: Machine): string {
  const at = new Jacobian(mechanism).update(home.pose, home.drives);
  const legs = mechanism.legs.map((leg, i) => {
    const [centre] = leg.mounts(leg.jointsIn(at.anchors, at.tops));
    const arm = subtract(pointAt(at.anchors, i), centre);
    const rod = subtract(pointAt(at.tops, i), pointAt(at.anchors, i));
    const [shaft] = leg.geometry.axes;
    return {
      body: `<body pos="${text(centre)}"><joint name="crank${i}" axis="${text(shaft)}"/>${rodInertia(arm, carrierMass)}
        <body name="rod${i}" pos="${text(arm)}"><joint axis="${text(shaft)}"/><joint axis="${text(unit(cross(shaft, rod)))}"/>
        ${rodInertia(rod, linkMass)}</body></body>`,
      loop: `<connect body1="rod${i}" body2="platform" anchor="${text(rod)}" solref="0.002 0.5" solimp="0.9999 0.9999 0.001"/>`,
      motor: `<motor joint="crank${i}"/>`,
    };
  });
  const all = (part: 'body' | 'loop' | 'motor'): string => legs.map((leg) => leg[part]).join('\n');
  return `<mujoco><option timestep="${STEP}"/><worldbody>${all('body')}
    <body name="platform" pos="${text(pointAt(home.pose))}"><freejoint/>
    <inertial pos="0 0 0" mass="${platform.mass}" diaginertia="${text([0, 4, 8].map((i) => platform.inertia[i]))}"/></body>
    </worldbody><equality>${all('loop')}</equality><actuator>${all('motor')}</actuator></mujoco>`;
}

export interface MujocoRig {
  /** Follows the setpoints from home, and does nothing more. */
  run(): void;
  /** The same run, measuring the worst closure error in metres and radians. */
  closure(): { position: number; angle: number };
}

/** `setpoints` has six crank angles for every step. */
export async function mujocoRig(machine: Machine, setpoints: Float64Array): Promise<MujocoRig> {
  const mujoco = await loadMujoco();
  const model = mujoco.MjModel.from_xml_string(modelXml(machine));
  const data = new mujoco.MjData(model);
  const start = machine.home.drives;

  function follow(afterStep?: (qpos: Float64Array) => void): void {
    mujoco.mj_resetData(model, data);
    mujoco.mj_step(model, data);
    const { qpos, qvel, ctrl } = data;
    const integral = new Float64Array(6);
    for (let at = 6; at < setpoints.length; at += 6) {
      for (let i = 0; i < 6; i++) {
        const error = setpoints[at - 6 + i] - start[i] - qpos[3 * i];
        const rate = (setpoints[at + i] - setpoints[at - 6 + i]) / STEP;
        integral[i] += GAINS.integral * error * STEP;
        const effort = GAINS.velocity * (rate + GAINS.position * (error + integral[i]) - qvel[3 * i]);
        ctrl[i] = Math.max(-machine.drives[i].effort, Math.min(machine.drives[i].effort, effort));
      }
      mujoco.mj_step(model, data);
      afterStep?.(qpos);
    }
  }

  function closure(): { position: number; angle: number } {
    const worst = { position: 0, angle: 0 };
    const solved = new ConfigurationTracker(machine);
    const body = identity();
    follow((qpos) => {
      solved.setDrives(start.map((zero, i) => zero + qpos[3 * i]));
      body.set(qpos.subarray(18, 21));
      setQuaternion(body, qpos[22], qpos[23], qpos[24], qpos[21]);
      worst.position = Math.max(worst.position, positionBetween(body, solved.pose));
      worst.angle = Math.max(worst.angle, angleBetween(body, solved.pose));
    });
    return worst;
  }

  return { run: () => follow(), closure };
}
