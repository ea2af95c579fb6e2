version: 1
description: >
  The path of 27 steps in Karpovich et al., Applied Problems in Higher Mathematics: Analytic Geometry, BSUIR, 2013.
  It breaks no limit, but its last steps come near a singularity.
machine: rotary
moves:
  - by: { x: 5, y: 5, z: 2, roll: 1, pitch: -1 }
    repeat: 27
expect:
  verdict: warn
  findings:
    - { kind: singularity, severity: warn }
