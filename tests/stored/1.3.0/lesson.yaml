version: 1
title: A teacher's own lesson
memory: {size: 4KiB, code: ./imported.txt, seed: 7}
steps:
  - flip: {address: 0x40, bits: [2]}
  - ask:
      text: What does this decoder make of a flip in data bit 2?
      choices: [it repairs it, it makes it worse]
      answer: it makes it worse
      because: It inverts bit 9 too.
  - read: {address: 0x40, expect: miscorrected}
