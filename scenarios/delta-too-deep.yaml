version: 1
description: A reach down and to the side. The first crank passes its end stop, and then its leg is too short.
machine: delta
moves:
  - to: { y: 450, z: -900 }
  - to: { z: -1050 }
expect:
  verdict: fail
  findings:
    - { kind: joint-limit, check: stroke, severity: fail, drive: 1, line: 6 }
    - { kind: unreachable, drive: 1, line: 6 }
