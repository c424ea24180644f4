version: 1
memory: {size: 1MiB, code: chipkill, scrub: 24h, seed: 3}
steps:
  - age: {table: field, acceleration: 1e4}
  - advance: 30d
  - age: off
  - advance: 2d
  - reboot: {code: hsiao, threshold: 5}
  - age: {table: fit-paper.txt, acceleration: 500, pins: field}
  - traffic: 2/day
  - advance: 30d
  - reboot: {preset: ddr5-server, threshold: off}
  - schedule: {at: 1d, steps: [age: {table: fit-spreadsheet.csv, acceleration: 400}]}
  - advance: 30d
