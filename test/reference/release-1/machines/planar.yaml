# yaml-language-server: $schema=./machine.schema.json
#
# Three planar-motor positioners on one flat stator. Each carries a ball joint and a link hinged on a platform edge.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: planar
units: { length: mm, angle: deg }

mechanism:
  kind: planar
  side: 200 # of the triangular platform
  link: 160 # from the ball joint to the middle of a platform edge
  feet: outward # or inward, or a list of three
  positioner: 60 # the side of each square positioner; they must not touch
  stator: [600, 600] # centred on the origin; the positioners must stay on it

home: [0, 0, 120, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform, and turn about it

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # positions are x1, y1, x2, y2, x3, y3
  speed: 300 # mm/s
  effort: 100 # N
  # acceleration: 2000   # mm/s²
  # friction: 0          # dry friction, N
  # delay: 0.004         # s from a setpoint to the response; `pkm-twin fit` measures this
  # bandwidth: 30        # Hz of the response to setpoints; without it the drive does not lag

platform: { mass: 5 } # kg. Link masses and inertias are derived unless you state them.
# payload: { mass: 2, centre: [0, 0, 40] }
# links: { radius: 8 }                        # report legs that touch
# joints: { baseCone: 35, platformCone: 35 }  # report joints that tilt further than this
# tolerances:
#   position: { warn: 0.2, fail: 1 }
#   angle: { warn: 0.05, fail: 0.25 }
