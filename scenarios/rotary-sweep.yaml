version: 1
description: A heave of 40 mm, swept upwards in frequency until the cranks can no longer follow.
machine: rotary
moves:
  - sine: { z: 40 }
    frequency: [0.5, 8]
    time: 4
expect:
  verdict: fail
  findings:
    - { kind: speed, severity: fail }
