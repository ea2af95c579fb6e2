version: 1
description: Each move would fit alone. Together they run the first two carriages off the end of their rails.
machine: rail
moves:
  - to: { z: 420 }
  - to: { x: -110 }
expect:
  verdict: fail
  findings:
    - { kind: joint-limit, check: stroke, severity: fail, drive: 1, line: 6 }
