version: 1
description: The loop of crank 6 becomes unstable, and swings by a degree at 11 Hz.
machine: rotary
moves:
  - { sine: { z: 25, roll: 4 }, frequency: 0.5, time: 3 }
faults:
  - { kind: oscillation, drive: 6, at: 1.5, size: 1, frequency: 11 }
expect:
  verdict: fail
  findings:
    - { kind: deviation, drive: 6, cause: oscillation }
