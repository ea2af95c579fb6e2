version: 1
description: A tilt of 15° that goes round. The report gives the parasitic motion in x, y and yaw that comes with it.
machine: tripod
moves:
  - sine: { roll: 15, pitch: 15 }
    phase: { pitch: 90 }
    frequency: 0.5
    time: 4
expect: { verdict: pass }
