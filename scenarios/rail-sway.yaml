version: 1
description: A sway in all six coordinates, as a motion simulator makes it.
machine: rail
moves:
  - sine: { x: 30, y: 30, z: 20, roll: 4, pitch: 4, yaw: 6 }
    phase: { y: 90, pitch: 90 }
    frequency: 0.4
    time: 4
expect: { verdict: pass }
