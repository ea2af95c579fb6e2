version: 1
description: >
  The same tilt twice. About the platform's centre it is harmless; about a point 500 mm below, the platform swings
  sideways, and a strut runs out of stroke.
machine: hexapod
moves:
  - to: { roll: 8 }
  - to: { roll: 0 }
  - pivot: [0, 0, -500]
  - to: { roll: 8 }
expect:
  verdict: fail
  findings:
    - { kind: joint-limit, check: stroke, severity: fail, line: 10 }
