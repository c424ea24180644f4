version: 1
title: Recorded in the dashboard
memory: {scrub: 12s, size: 64KiB, seed: 1}
steps:
  - traffic: 200/s
  - fill: random
  - irradiate: off
  - flip: {address: 0, bits: [18, 33, 44]}
  - reboot: {size: 8KiB, code: ./matrices/corrects-two.txt}
  - traffic: 200/s
  - fill: random
  - irradiate: off
  - schedule:
      steps:
        - strike: {cells: 2}
      every: 1s
  - replay: {trace: ./traces/dinero-extended.trace, interval: 1s}
  - write_bytes: {address: 0x43, text: abc}
  - age: {table: ./fit-across.csv, acceleration: 1000000000.0}
  - advance: 1min
  - ask:
      steps:
        - flip: {address: 0x40, bits: [5, 6]}
      about: outcome
      address: 0x40
