version: 1
description: A five-axis path that meets singularities while the platform keeps its yaw. It passes with --free-turn.
machine: ring6
program: programs/dome.ngc
expect:
  verdict: fail
  findings:
    - { kind: singularity, severity: fail }
