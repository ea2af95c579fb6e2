# yaml-language-server: $schema=./machine.schema.json
#
# Six segments on one ring motor, whose rods meet in pairs on the platform. It turns about z without end.
# Proportions: Karpovich et al., Applied Problems in Higher Mathematics: Analytic Geometry, BSUIR, 2013.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: ring6
units: { length: mm, angle: deg }

mechanism:
  kind: ring6
  ring: 250 # radius of the circle that the lower ball joints ride on
  radius: 100 # from the platform's centre to its three joints
  rod: 250
  gap: 10 # the least angle between neighbouring segments

home: [0, 0, 170, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform, and turn about it

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the angle of a segment on the ring, counting whole turns
  speed: 180 # deg/s
  effort: 10 # N m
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
