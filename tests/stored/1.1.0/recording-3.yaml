version: 1
title: Recorded in the dashboard
memory: {scrub: 12s, size: 16MiB, seed: 1, rowhammer: lpddr4, para: 0.0001}
steps:
  - traffic: 200/s
  - fill: random
  - irradiate: off
  - flip: {address: 0, bits: [56, 49]}
  - fill: ones
  - hammer: {address: 0x4000, count: 30000}
  - read_words: {address: 0x4000, count: 512}
