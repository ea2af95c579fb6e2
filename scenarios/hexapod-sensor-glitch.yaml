version: 1
description: One sample of strut 4 reads 200 mm too much, far past its end stop. That is a warning about the sensor, and no failure.
machine: hexapod
moves:
  - { sine: { x: 10, z: 8 }, frequency: 0.5, time: 2 }
faults:
  - { kind: glitch, drive: 4, at: 1, size: 200 }
expect:
  verdict: warn
  findings:
    - { kind: deviation, drive: 4, cause: sensor }
