version: 1
description: >
  The platform is still far from the stator's edge, but its positioners stand well outside it, and lowering it pushes
  them further out.
machine: planar
moves:
  - to: { x: -90 }
  - to: { z: 70 }
expect:
  verdict: fail
  findings:
    - { kind: joint-limit, check: stator-edge, severity: fail, line: 8 }
