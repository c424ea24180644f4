version: 1
title: "DDR5: a flip inside the chip"
memory: {size: 4KiB, preset: ddr5-udimm, seed: 7}
steps:
  - say: A DDR5 desktop has no ECC in its controller, but each chip guards 128 bits with 8 of its own.
  - write: {address: 0x40, value: 0xDEADBEEF}
  - ask:
      about: outcome
      address: 0x40
      text: >-
        One cell flips. The chip repairs its own output and tells nobody, so answer as the
        controller would see it.
      steps:
        - flip: {address: 0x40, bits: [5]}
  - read: {address: 0x40, expect: clean, value: 0xDEADBEEF}
  - say: The controller saw nothing to correct. The cell is still wrong, so the chip repairs each read.
  - read: {address: 0x40, expect: clean}
  - expect: {hidden: 2, corrected: 0}
  - say: Once a day the chip scrubs itself, and only then is the cell mended.
  - advance: 24h
  - read: {address: 0x40, expect: clean}
  - expect: {hidden: 2}
