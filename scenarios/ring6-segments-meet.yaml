version: 1
description: Lowering the platform spreads each pair of segments, until it runs into the next pair.
machine: ring6
moves:
  - to: { z: 100 }
    speed: 40
expect:
  verdict: fail
  findings:
    - { kind: joint-limit, check: segment-gap, severity: fail }
