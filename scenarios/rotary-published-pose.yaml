version: 1
description: >
  From home to the crank angles in Karpovich et al., Applied Problems in Higher Mathematics: Analytic Geometry, BSUIR,
  2013. The platform arrives at x 81.522, y 12.683, z 372.674.
machine: rotary
moves:
  - to: { q1: 95, q2: 80, q3: 70, q4: 90, q5: 85, q6: 60 }
  - dwell: 0.5
expect: { verdict: pass }
