# yaml-language-server: $schema=./machine.schema.json
#
# A platform on six cranks and rods.
# Geometry: Karpovich et al., Applied Problems in Higher Mathematics: Analytic Geometry, BSUIR, 2013.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: rotary
units: { length: mm, angle: deg }

mechanism:
  kind: rotary
  crank: 225
  rod: 450
  # shaft: the centre of the crank's circle, base frame. platform: the ball joint, platform frame.
  # swing: the direction, seen from above, in which the crank leans as its angle rises from the vertical.
  # For a shaft that is not level, give `axis` and `zero` instead. `branch: -1` turns the elbow the other way.
  legs:
    - { shaft: [105, 233.826859022, 0], swing: 0, platform: [35, 233.826859022, 0] }
    - { shaft: [255, -25.980762114, 0], swing: 60, platform: [220, -86.602540378, 0] }
    - { shaft: [150, -207.846096908, 0], swing: 240, platform: [185, -147.224318643, 0] }
    - { shaft: [-150, -207.846096908, 0], swing: 300, platform: [-185, -147.224318643, 0] }
    - { shaft: [-255, -25.980762114, 0], swing: 120, platform: [-220, -86.602540378, 0] }
    - { shaft: [-105, 233.826859022, 0], swing: 180, platform: [-35, 233.826859022, 0] }

home: [0, 0, 340, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform, and turn about it

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the angle of a crank from the vertical
  min: 10
  max: 150
  speed: 360 # deg/s
  effort: 20 # N m
  # acceleration: 2000   # deg/s²
  # friction: 0          # dry friction, N m
  # delay: 0.004         # s from a setpoint to the response; `pkm-twin fit` measures this
  # bandwidth: 30        # Hz of the response to setpoints; without it the drive does not lag

platform: { mass: 5 } # kg. Link masses and inertias are derived unless you state them.
# payload: { mass: 2, centre: [0, 0, 40] }
# links: { radius: 8 }                        # report legs that touch
# joints: { baseCone: 35, platformCone: 35 }  # report joints that tilt further than this
# tolerances:
#   position: { warn: 0.2, fail: 1 }
#   angle: { warn: 0.05, fail: 0.25 }
