# yaml-language-server: $schema=./machine.schema.json
#
# A 6-PUS motion platform: six carriages on rails that rise at 30° towards the middle, each with a rod. The dimensions are ours.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: rail
units: { length: mm, angle: deg }

mechanism:
  kind: rail
  rod: 450 # from joint to joint
  # origin: the carriage's joint at position 0, base frame. axis: the direction in which the position rises.
  # platform: the ball joint, platform frame. branch: -1 if the carriage is behind that joint, 1 if ahead of it.
  legs:
    - { origin: [503.728, -60, -62.5], axis: [-0.866025, 0, 0.5], platform: [124.849, -156.245, 0], branch: -1 }
    - { origin: [503.728, 60, -62.5], axis: [-0.866025, 0, 0.5], platform: [124.849, 156.245, 0], branch: -1 }
    - { origin: [-199.902, 466.241, -62.5], axis: [0.433013, -0.75, 0.5], platform: [72.888, 186.245, 0], branch: -1 }
    - { origin: [-303.825, 406.241, -62.5], axis: [0.433013, -0.75, 0.5], platform: [-197.737, 30, 0], branch: -1 }
    - { origin: [-303.825, -406.241, -62.5], axis: [0.433013, 0.75, 0.5], platform: [-197.737, -30, 0], branch: -1 }
    - { origin: [-199.902, -466.241, -62.5], axis: [0.433013, 0.75, 0.5], platform: [72.888, -186.245, 0], branch: -1 }

home: [0, 0, 350, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform, and turn about it

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the distance of a carriage from its origin
  min: 0
  max: 250
  speed: 250 # mm/s
  effort: 400 # N

platform: { mass: 10 } # kg. Link masses and inertias are derived unless you state them.
# payload: { mass: 2, centre: [0, 0, 40] }
# links: { radius: 8 }                        # report legs that touch
# joints: { baseCone: 35, platformCone: 35 }  # report joints that tilt further than this
