version: 1
title: "DDR5: a flip that nobody hears of"
memory: {size: 4KiB, preset: ddr5-udimm, seed: 7}
steps:
  - say: A DDR5 desktop has no ECC in its controller, but each chip guards 128 bits with 8 of its own.
  - write: {address: 0x40, value: 0xDEADBEEF}
  - ask:
      about: outcome
      address: 0x40
      text: One cell flips.
      steps:
        - flip: {address: 0x40, bits: [5]}
  - read: {address: 0x40, expect: clean, value: 0xDEADBEEF}
  - say: The chip corrected its output and told nobody. The cell is still wrong, so it does so again.
  - read: {address: 0x40, expect: clean}
  - expect: {hidden: 2, corrected: 0}
  - say: Once a day the chip scrubs itself, and only then is the cell mended.
  - advance: 24h
  - read: {address: 0x40, expect: clean}
  - expect: {hidden: 2}
