version: 1
description: A move away from the first rail lays its rods flat, where its carriage no longer moves the platform.
machine: linear-delta
moves:
  - to: { y: -145 }
    speed: 40
expect:
  verdict: fail
  findings:
    - { kind: unreachable, drive: 1, line: 5 }
