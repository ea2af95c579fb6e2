# yaml-language-server: $schema=./machine.schema.json
#
# A 3-RRS tripod that lifts and tilts a plate, as in a ball balancer or a small motion seat. The dimensions are ours.
# It has three degrees of freedom: command z, roll and pitch. As it tilts, x, y and yaw change a little by themselves.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: tripod
units: { length: mm, angle: deg }

mechanism:
  kind: tripod # drives 1, 2 and 3 lie at 0°, 120° and 240° from the x axis
  base: 90 # from the centre of the base to each shaft
  crank: 80 # from the shaft to the hinge
  rod: 140 # from the hinge to the ball joint
  radius: 120 # from the centre of the platform to each ball joint

home: [0, 0, 150, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the angle of a crank: 0 is level and outward, and it rises as the crank swings up
  min: -45
  max: 70
  speed: 360 # deg/s
  effort: 3 # N m

platform: { mass: 1 } # kg. Link masses and inertias are derived unless you state them.
# payload: { mass: 0.5, centre: [0, 0, 0] }
# tolerances:
#   position: { warn: 0.2, fail: 1 }
#   angle: { warn: 0.05, fail: 0.25 }
