version: 1
description: A good program on a machine whose fifth strut starts to trail its setpoint by 80 ms.
machine: hexapod
moves:
  - sine: { x: 15, y: 15 }
    phase: { y: 90 }
    frequency: 0.5
    time: 5
faults:
  - { kind: lag, drive: 5, at: 2, size: 0.08 }
expect:
  verdict: fail
  findings:
    - { kind: deviation, drive: 5, cause: lag }
