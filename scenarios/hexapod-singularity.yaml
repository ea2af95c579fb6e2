version: 1
description: >
  Both ends of this turn are good poses, and no strut comes near the end of its stroke. But at a yaw of 79.24° the line
  of every strut meets the axis, and the platform can turn with the drives locked.
machine: hexapod
moves:
  - to: { yaw: 100 }
    speed: 40
expect:
  verdict: fail
  findings:
    - { kind: singularity, severity: fail, line: 7 }
