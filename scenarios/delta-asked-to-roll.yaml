version: 1
description: The parallelograms keep a delta's platform level, so a program that tilts it cannot be followed.
machine: delta
moves:
  - to: { x: 100, z: -850 }
  - to: { roll: 5 }
expect:
  verdict: fail
  findings:
    - { kind: unreachable, line: 6 }
