version: 1
description: >
  The path published by Karpovich's group at BSUIR: the first segment goes from 30° to 150°. On paper it ends on top of
  the second. But that is a singularity, and real segments touch 10° sooner.
machine: ring3
start: { q1: 30, q2: 150, q3: 270 }
moves:
  - to: { q1: 150 }
    speed: 60
expect:
  verdict: fail
  findings:
    - { kind: singularity, severity: fail }
    - { kind: joint-limit, check: segment-gap, severity: fail, drive: 1 }
