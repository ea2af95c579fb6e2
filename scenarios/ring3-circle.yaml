version: 1
description: A circle and a turn, commanded in x, y and yaw. The height and the tilt follow.
machine: ring3
moves:
  - sine: { x: 12, y: 12 }
    phase: { y: 90 }
    frequency: 0.5
    time: 4
  - to: { yaw: 90 }
expect: { verdict: pass }
