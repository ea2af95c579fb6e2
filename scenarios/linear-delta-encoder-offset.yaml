version: 1
description: A good program on a machine whose second encoder starts to read 2 mm too high.
machine: linear-delta
moves:
  - sine: { x: 40, z: 15 }
    frequency: 0.5
    time: 4
faults:
  - { kind: offset, drive: 2, at: 2, size: 2 }
expect:
  verdict: fail
  findings:
    - { kind: deviation, drive: 2, cause: offset, at: 2.5 }
