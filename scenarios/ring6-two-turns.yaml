version: 1
description: The ring has no end, so the platform can turn twice while it rises. Whole turns count.
machine: ring6
moves:
  - to: { z: 180, yaw: 720 }
expect: { verdict: pass }
