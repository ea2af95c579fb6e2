version: 1
description: The encoder of strut 2 slips by 3 mm. The strut's own loop pulls the reading back at once, so it is wrong for good and reads right.
machine: hexapod
moves:
  - { sine: { x: 10, z: 8 }, frequency: 0.5, time: 3 }
faults:
  - { kind: slip, drive: 2, at: 1.5, size: 3 }
expect:
  verdict: fail
  findings:
    - { kind: deviation, drive: 2, cause: offset, at: 2.8 }
