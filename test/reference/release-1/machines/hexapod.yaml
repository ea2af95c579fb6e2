# yaml-language-server: $schema=./machine.schema.json
#
# A two-tier machine tool on six telescopic struts. Two discs joined by a tube form the platform, and the struts go to
# the upper and the lower disc in turn. It is singular at a yaw of 79.24°, well inside its stroke.
# Radii and stroke: Sulatskaya and Petrova, South Ural State University, 2008. The tube puts home at mid-stroke.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: hexapod
units: { length: mm, angle: deg }

mechanism:
  kind: strut
  base: # universal joints, base frame; strut n joins base point n to platform point n
    - [56, 294.726992317, 0]
    - [-227.241062527, 195.86091877, 0]
    - [-283.241062527, -98.866073546, 0]
    - [-56, -294.726992317, 0]
    - [227.241062527, -195.86091877, 0]
    - [283.241062527, 98.866073546, 0]
  platform: # ball joints, platform frame
    - [56, 0, 285]
    - [28, 48.497422612, -285]
    - [-28, 48.497422612, 285]
    - [-56, 0, -285]
    - [-28, -48.497422612, 285]
    - [28, -48.497422612, -285]

home: [0, 0, 0, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform, and turn about it

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the length of a strut
  min: 335
  max: 485
  speed: 100 # mm/s
  effort: 500 # N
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
