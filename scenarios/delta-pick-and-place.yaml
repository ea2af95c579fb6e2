version: 1
description: >
  The usual test cycle of a picker: 25 mm up, 305 mm across and 25 mm down, and back again. Each cycle takes 0.6 s,
  which makes 100 a minute.
machine: delta
start: { x: -152.5, z: -850 }
moves:
  - &up { by: { z: 25 }, time: 0.055 }
  - &out { by: { x: 305 }, time: 0.19 }
  - &down { by: { z: -25 }, time: 0.055 }
  - *up
  - &back { by: { x: -305 }, time: 0.19 }
  - *down
  - *up
  - *out
  - *down
  - *up
  - *back
  - *down
expect: { verdict: pass }
