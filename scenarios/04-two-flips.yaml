version: 1
title: Two flips in one word
memory: {size: 4KiB, scrub: 1h, seed: 7}
steps:
  - write: {address: 0x40, value: 0xDEADBEEF}
  - ask:
      about: outcome
      address: 0x40
      text: Two cells of one word flip before anything has repaired the first.
      steps:
        - flip: {address: 0x40, bits: [5, 6]}
  - say: Some checks fail, yet overall parity holds. That means two flips, in unknown places.
  - read: {address: 0x40, expect: uncorrectable}
  - say: The scrubber cannot help. It reports the word again on every pass.
  - advance: 3h
  - expect: {uncorrectable: 4, census: {uncorrectable: 1}}
  - say: Only writing the whole word brings it back.
  - write: {address: 0x40, value: 0xDEADBEEF}
  - read: {address: 0x40, expect: clean, value: 0xDEADBEEF}
