# yaml-language-server: $schema=./machine.schema.json
#
# A delta robot for pick and place, with a working diameter of about 1.1 m. The dimensions are typical, not those of a product.
# It has three degrees of freedom: command x, y and z. The parallelograms keep the platform level.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: delta
units: { length: mm, angle: deg }

mechanism:
  kind: delta # drives 1, 2 and 3 lie at -90°, 30° and 150° from the x axis
  base: 200 # from the centre of the base to each shaft
  crank: 350
  rod: 800
  radius: 45 # from the platform's centre to the middle of a pair of joints
  width: 100 # between the two rods of a parallelogram

home: [0, 0, -800, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the angle of a crank: 0 is level and outward, and it rises as the crank swings down
  min: -40
  max: 95
  speed: 900 # deg/s
  effort: 120 # N m
  inertia: 0.1 # of motor and gear at the shaft, kg m²

platform: { mass: 0.8 } # kg, with its gripper
links: { mass: 0.12, carrierMass: 0.9 } # kg, of each rod and of each crank
joints: { baseCone: 50, platformCone: 50 } # how far a rod may lean sideways in its ball joints
# payload: { mass: 0.5, centre: [0, 0, 0] }
# tolerances:
#   position: { warn: 0.2, fail: 1 }
#   angle: { warn: 0.05, fail: 0.25 }
