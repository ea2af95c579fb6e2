# yaml-language-server: $schema=./machine.schema.json
#
# A linear delta of the size of a desktop 3D printer. Its rods and its effective radius are the defaults of LinuxCNC.
# It has three degrees of freedom: command x, y and z. The parallelograms keep the platform level.
# Copy this file to describe your own machine; docs/machines.md lists every key.
version: 1
name: linear-delta
units: { length: mm, angle: deg }

mechanism:
  kind: linear-delta # drives 1, 2 and 3 lie at 90°, 210° and 330° from the x axis
  base: 163.25 # from the centre of the base to the middle of a carriage's pair of joints
  rod: 269
  radius: 33 # from the platform's centre to the middle of a pair of joints
  width: 46 # between the two rods of a parallelogram

home: [0, 0, 100, 0, 0, 0] # x, y, z, roll, pitch, yaw
tool: [0, 0, 0] # poses are those of this point of the platform

# One value for all drives, or a list with one each. A limit that is not stated is not checked.
drives: # a position is the height of a carriage's joints
  min: 100
  max: 520
  speed: 300 # mm/s
  effort: 30 # N

platform: { mass: 0.25 } # kg, with its print head
links: { mass: 0.015, carrierMass: 0.08 } # kg, of each rod and of each carriage
# payload: { mass: 0.5, centre: [0, 0, 0] }
# tolerances:
#   position: { warn: 0.2, fail: 1 }
#   angle: { warn: 0.05, fail: 0.25 }
