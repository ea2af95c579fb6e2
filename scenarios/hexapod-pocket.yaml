version: 1
description: G-code for a small pocket with round corners, well inside the machine's reach.
machine: hexapod
program: programs/pocket.ngc
expect: { verdict: pass }
