version: 1
title: Three flips in one word
memory: {size: 4KiB, seed: 7}
steps:
  - ask:
      about: outcome
      address: 0x40
      text: >-
        Three cells flip: bits 0, 1 and 4, which sit at positions 3, 5 and 9.
      steps:
        - flip: {address: 0x40, bits: [0, 1, 4]}
  - say: The controller sees one flip at position 15, flips a fourth bit, and reports success.
  - read: {address: 0x40, expect: miscorrected, value: 0x413}
  - say: What it wrote back is a valid codeword. From now on the wrong value reads as clean.
  - read: {address: 0x40, expect: undetected, value: 0x413}
  - say: One triple in four is luckier. This one spells position 73, which does not exist.
  - flip: {address: 0x80, bits: [64, 67, 70]}
  - read: {address: 0x80, expect: uncorrectable}
