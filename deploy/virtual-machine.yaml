# The machine that Compose simulates. Its name is in its topics, so keep it apart from that of any real machine.
version: 1
name: virtual-hexapod
mechanism:
  kind: strut
  base: [[295, -52, 0], [295, 52, 0], [-103, 282, 0], [-193, 230, 0], [-193, -230, 0], [-103, -282, 0]]
  platform: [[129, -153, 0], [129, 153, 0], [68, 188, 0], [-197, 35, 0], [-197, -35, 0], [68, -188, 0]]
home: [0, 0, 350, 0, 0, 0]
drives: { min: 325, max: 475, speed: 150, effort: 500 }
platform: { mass: 5 }
