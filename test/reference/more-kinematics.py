"""Writes more-kinematics.json: reference vectors of the built-in deltas, rail platform and tripod.

It shares no code with the product. The deltas' drives come from LinuxCNC's own modules (Debian's linuxcnc-uspace), and
the others' from closed forms. Run it with /usr/bin/python3, which needs python3-numpy.
"""
import json
import pathlib
import re

import lineardeltakins
import numpy as np
import rotarydeltakins

HERE = pathlib.Path(__file__).parent
Z = np.array([0, 0, 1.0])
rad = np.radians


def out(degrees):
    return np.array([np.cos(rad(degrees)), np.sin(rad(degrees)), 0])


def rotation(pose):
    (cr, cp, cy), (sr, sp, sy) = np.cos(rad(pose[3:])), np.sin(rad(pose[3:]))
    return (np.array([[cy, -sy, 0], [sy, cy, 0], [0, 0, 1]]) @ np.array([[cp, 0, sp], [0, 1, 0], [-sp, 0, cp]])
            @ np.array([[1, 0, 0], [0, cr, -sr], [0, sr, cr]]))


def pair(middle, bearing, width):
    return [middle + share * width * out(bearing + 90) for share in (-0.5, 0.5)]


# Each takes the free coordinates, and gives the pose, the drives, and the ends of the six constraints.
def delta(free):
    rotarydeltakins.set_geometry(200, 350, 800, 45)
    q = rotarydeltakins.inverse(*free)
    legs = list(zip((-90, 30, 150), rad(q)))
    anchors = [p for b, a in legs for p in pair((200 + 350 * np.cos(a)) * out(b) - 350 * np.sin(a) * Z, b, 100)]
    return [*free, 0, 0, 0], q, anchors, [p for b, _ in legs for p in pair(free + 45 * out(b), b, 100)]


def linear_delta(free):
    lineardeltakins.set_geometry(130.25, 269)
    q = lineardeltakins.inverse(*free)
    legs = list(zip((90, 210, 330), q))
    anchors = [p for b, height in legs for p in pair(163.25 * out(b) + height * Z, b, 46)]
    return [*free, 0, 0, 0], q, anchors, [p for b, _ in legs for p in pair(free + 33 * out(b), b, 46)]


def rail(pose):
    text = (HERE / '../../twin/rail.yaml').read_text()
    origins, axes, joints = (np.array([json.loads(v) for v in re.findall(key + r': (\[.*?\])', text)])
                             for key in ('{ origin', ', axis', ', platform'))
    axes /= np.linalg.norm(axes, axis=1)[:, None]
    tops = pose[:3] + joints @ rotation(pose).T
    along = ((tops - origins) * axes).sum(axis=1)
    q = along - np.sqrt(450**2 - ((tops - origins) ** 2).sum(axis=1) + along**2)
    return list(pose), q, origins + q[:, None] * axes, tops


def tripod(free):
    # The ball joints stay in their legs' planes if the rotation matrix is symmetric in x and y.
    roll, pitch = rad(free[1:])
    yaw = np.arctan2(np.sin(roll) * np.sin(pitch), np.cos(roll) + np.cos(pitch))
    pose = np.array([0, 0, *free, np.degrees(yaw)])
    turn = rotation(pose)
    pose[:2] = 60 * (turn[0, 0] - turn[1, 1]), -120 * turn[1, 0]
    q, anchors, tops = [], [], []
    for b in (0, 120, 240):
        top = pose[:3] + turn @ (120 * out(b))
        across, up = top @ out(b) - 90, top[2]
        span = np.hypot(across, up)
        a = np.arctan2(up, across) - np.arccos((span**2 + 80**2 - 140**2) / (2 * 80 * span))
        q.append(np.degrees(a))
        anchors += pair((90 + 80 * np.cos(a)) * out(b) + 80 * np.sin(a) * Z, b, 140)
        tops += [top, top]
    return list(pose), q, anchors, tops


def conditioning(anchors, tops):
    n = np.subtract(tops, anchors)
    n /= np.linalg.norm(n, axis=1)[:, None]
    b = np.array(tops) - np.mean(tops, axis=0)
    values = np.linalg.svd(np.hstack([n, np.cross(b, n) / np.sqrt((b**2).sum() / 6)]), compute_uv=False)
    return values[-1] / values[0]


# The machine, its home, the range about it, the place of z among its free coordinates, and whether its drives turn.
MACHINES = [
    ('delta', delta, [0, 0, -800], [250, 250, 120], 2, True),
    ('linear-delta', linear_delta, [0, 0, 100], [65, 65, 90], 2, False),
    ('rail', rail, [0, 0, 350, 0, 0, 0], [40, 40, 35, 8, 8, 10], 2, False),
    ('tripod', tripod, [150, 0, 0], [18, 14, 14], 0, True),
]
random = np.random.default_rng(15)
cases = []
for name, solve, home, spread, height, turning in MACHINES:
    for _ in range(8):
        free = home + np.round(random.uniform(-1, 1, len(home)) * spread, 1)
        pose, q, anchors, tops = solve(free)
        steps = 1e-3 * np.eye(len(free))
        rates = np.array([np.subtract(solve(free + h)[1], solve(free - h)[1]) / 2e-3 for h in steps]).T
        # By virtual work: the weight of a kilogram, times the rise of the tool point per metre or radian of a drive.
        effort = 9.81 * np.linalg.inv(rates)[height] * (np.degrees(1e-3) if turning else 1)
        numbers = dict(pose=pose, drives=q, conditioning=conditioning(anchors, tops), holdingEffortPerKg=effort)
        cases.append(dict(machine=name, **{key: np.round(value, 9).tolist() for key, value in numbers.items()}))
(HERE / 'more-kinematics.json').write_text('{"cases": [\n' + ',\n'.join(map(json.dumps, cases)) + '\n]}\n')
