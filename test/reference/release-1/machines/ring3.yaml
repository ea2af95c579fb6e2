# yaml-language-server: $schema=./machine.schema.json
#
# An opening tetrahedron: three triangles hinged on a triangular platform, each with its apex on a segment of a ring
# motor. It has three degrees of freedom: command the drives, or x, y and yaw; z, roll and pitch follow.
# Proportions: Karpovich's group at BSUIR.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: ring3
units: { length: mm, angle: deg }

mechanism:
  kind: ring3
  side: 140 # of the platform and of each triangle
  ring: 80.829037687 # radius of the circle that the ball joints ride on: side / sqrt(3)
  gap: 10 # the least angle between neighbouring segments

home: [0, 0, 114.3095, 0, 0, 0] # the segments are then at 60, 180 and 300
tool: [0, 0, 0] # poses are those of this point of the platform, and turn about it

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the angle of a segment on the ring, counting whole turns
  speed: 180 # deg/s
  effort: 5 # N m
  # acceleration: 2000   # deg/s²
  # friction: 0          # dry friction, N m
  # delay: 0.004         # s from a setpoint to the response; `pkm-twin fit` measures this
  # bandwidth: 30        # Hz of the response to setpoints; without it the drive does not lag

platform: { mass: 1 } # kg. Link masses and inertias are derived unless you state them.
# payload: { mass: 2, centre: [0, 0, 40] }
# links: { radius: 8 }                        # report legs that touch
# joints: { baseCone: 35, platformCone: 35 }  # report joints that tilt further than this
# tolerances:
#   position: { warn: 0.2, fail: 1 }
#   angle: { warn: 0.05, fail: 0.25 }
