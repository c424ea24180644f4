version: 1
title: Recorded in the dashboard
memory: {scrub: 30min, size: 64KiB, seed: 1, preset: ddr5-server, ecs: 10min}
steps:
  - traffic: 1.33/s
  - fill: random
  - irradiate: off
  - flip: {address: 0, bits: [41]}
  - read: 0
  - age: {table: field, acceleration: 10000000.0}
  - irradiate: {rate: 1/min, clusters: {2: 0.2}}
  - advance: 1h
  - fail: {part: row, address: 0x40, chip: 3}
  - read_words: {address: 0, count: 64}
