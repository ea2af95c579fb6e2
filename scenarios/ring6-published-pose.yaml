version: 1
description: >
  From home to the segment angles in Karpovich et al., Applied Problems in Higher Mathematics: Analytic Geometry,
  BSUIR, 2013. There the conditioning is just low enough for a warning.
machine: ring6
moves:
  - to: { q1: -15, q2: 15, q3: 95, q4: 145, q5: 220, q6: 260 }
expect:
  verdict: warn
  findings:
    - { kind: singularity, severity: warn }
