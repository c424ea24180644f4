version: 1
title: One flip in a word
memory: {size: 4KiB, scrub: 1h, seed: 7}
steps:
  - say: A 64-bit word is stored in 72 cells. The other eight hold its check bits.
  - write: {address: 0x40, value: 0xDEADBEEF}
  - say: A particle flips bit 5. Nobody knows yet, so the error is latent.
  - flip: {address: 0x40, bits: [5]}
  - expect: {corrected: 0, census: {corrected: 1}}
  - say: A read finds that checks 2 and 8 fail. That spells position 10, where bit 5 lives.
  - read: {address: 0x40, expect: corrected, value: 0xDEADBEEF}
  - say: The controller wrote the repaired word back, so the next read is clean.
  - read: {address: 0x40, expect: clean, value: 0xDEADBEEF}
  - ask:
      about: outcome
      address: 0x40
      text: Check bits are cells like any other, and now bit 71 flips.
      steps:
        - flip: {address: 0x40, bits: [71]}
  - read: {address: 0x40, expect: corrected, value: 0xDEADBEEF}
  - say: A word that nobody reads is repaired by the scrubber, which visits every word hourly.
  - flip: {address: 0xC00, bits: [20]}
  - advance: 1h
  - expect: {corrected: 3, census: {corrected: 0}}
