version: 1
title: A microcontroller's SRAM
memory: {size: 256KiB, preset: mcu, seed: 7}
steps:
  - say: This SRAM is one chip. Each 32-bit word has 7 check bits, so bits 32 to 38 are its checks.
  - write: {address: 0x44, value: 0xCAFEF00D}
  - ask:
      about: bit
      address: 0x44
      text: Its last check cell flips.
      steps:
        - flip: {address: 0x44, bits: [38]}
  - read: {address: 0x44, expect: corrected, value: 0xCAFEF00D}
  - say: To store one byte, the controller must read the word, correct it, and encode it again.
  - flip: {address: 0x44, bits: [30]}
  - write_bytes: {address: 0x44, hex: FF}
  - read: {address: 0x44, expect: clean, value: 0xCAFEF0FF}
  - say: At power-on the cells are random, so even storing a byte can meet a lost word.
  - reboot: {power_on: random}
  - expect: {census: {uncorrectable: {min: 44000}}}
  - say: That is why start-up code first writes every word whole.
  - fill: zeros
  - expect: {intact: true}
  - say: Now the SRAM dies, and every cell reads as 0. But 0 is a valid word, with the checks 0.
  - fill: 0xCAFEF00D
  - fail: {part: chip, chip: 0, value: 0}
  - read: {address: 0x44, expect: undetected, value: 0}
  - say: So real parts store some checks inverted. A word of all zeros then fails those checks.
  - reboot: {code: inverted-checks.txt, power_on: zeros}
  - fill: 0xCAFEF00D
  - fail: {part: chip, chip: 0, value: 0}
  - read: {address: 0x44, expect: uncorrectable}
