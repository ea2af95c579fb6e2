version: 1
description: A circle of 120 mm diameter, as a printer would draw it.
machine: linear-delta
start: { z: 10 }
moves:
  - sine: { x: 60, y: 60 }
    phase: { y: 90 }
    frequency: 0.35
    time: 4
expect: { verdict: pass }
