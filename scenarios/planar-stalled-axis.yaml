version: 1
description: A good program on a machine whose second positioner jams along y.
machine: planar
moves:
  - sine: { x: 20, y: 20 }
    phase: { y: 90 }
    frequency: 0.5
    time: 4
faults:
  - { kind: stall, drive: 4, at: 2.2 }
expect:
  verdict: fail
  findings:
    - { kind: deviation, drive: 4, cause: stall }
