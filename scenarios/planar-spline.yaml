version: 1
description: Waypoints that count from home, cut into reference points and joined by a cubic spline.
machine: planar
program: programs/tour.csv
relative: true
dMax: 10
wMax: 2
interpolation: spline
expect: { verdict: pass }
