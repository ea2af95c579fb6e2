version: 1
time: { column: ms, unit: ms }
setpoint:
  drives: [Soll 1, Soll 2, Soll 3, Soll 4, Soll 5, Soll 6]
  units: { angle: deg }
feedback:
  drives: [8, 9, 10, 11, 12, 13]
  scale: 0.001
  sign: [1, -1, 1, -1, 1, -1]
  offset: 90
