version: 1
description: A tilt that is harmless at home takes the first crank past the end of its travel once the platform is raised.
machine: tripod
moves:
  - to: { z: 190 }
  - to: { pitch: -13 }
expect:
  verdict: fail
  findings:
    - { kind: joint-limit, check: stroke, severity: fail, drive: 1, line: 6 }
