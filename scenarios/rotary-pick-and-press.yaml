version: 1
description: Pick up a part of 3 kg, carry it across, press it home with 100 N, and let go of it.
machine: rotary
moves:
  - to: { x: -60, z: 320 }
  - payload: { mass: 3, centre: [0, 0, 40] }
  - to: { x: 60, z: 360 }
    time: 0.6
  - force: [0, 0, -100]
  - by: { z: 10 }
    speed: 20
  - force: [0, 0, 0]
    payload: { mass: 0 }
  - to: { x: 0, z: 340 }
expect: { verdict: pass }
