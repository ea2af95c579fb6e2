version: 1
description: A good program on a machine whose third encoder slips by one degree.
machine: rotary
moves:
  - sine: { z: 25, roll: 4 }
    frequency: 0.5
    time: 4
faults:
  - { kind: offset, drive: 3, at: 2, size: 1 }
expect:
  verdict: fail
  findings:
    - { kind: deviation, drive: 3, cause: offset, at: 2.5 }
