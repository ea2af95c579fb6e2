version: 1
description: Most of what a scenario can say, on a machine whose third encoder slips.
machine: machines/rotary.yaml
moves:
  - { to: { x: 10, roll: 2 }, time: 0.4 }
  - { by: { y: 5 }, time: 0.2, repeat: 2 }
  - dwell: 0.1
  - { sine: { z: 4 }, frequency: 2, time: 1 }
faults:
  - { kind: offset, drive: 3, at: 1, size: 2 }
expect:
  verdict: fail
  findings:
    - { kind: deviation, drive: 3 }
