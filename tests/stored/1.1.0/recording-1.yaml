version: 1
title: Recorded in the dashboard
memory: {scrub: 24h, size: 64KiB, seed: 1}
steps:
  - traffic: 0.0278/s
  - fill: random
  - irradiate: 2.5/h
  - strike: 30
  - advance: 461725250399ns
  - flip: {address: 0x8598, bits: [10]}
  - advance: 1723077907198ns
  - flip: {address: 0x8598, bits: [6, 46]}
  - advance: 764606541599ns
  - read: 0x8598
  - advance: 4210806880794ns
  - strike: {address: 0x8598, bit: 2, cells: 2}
  - advance: 2812026441596ns
  - flip: {address: 0x85C0, bits: [46, 34, 28]}
  - advance: 764558935199ns
