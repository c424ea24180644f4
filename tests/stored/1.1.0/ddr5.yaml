version: 1
memory: {size: 64KiB, preset: ddr5-desktop, ecs: 1h, seed: 2}
steps:
  - flip: {address: 0x40, bits: [5]}
  - read: {address: 0x40, expect: clean}
  - expect: {hidden: 1, intact: true}
  - irradiate: {rate: 30/h, clusters: {2: 0.2}}
  - traffic: {rate: 20/h, writes: 0.3}
  - advance: 6h
  - reboot: {preset: ddr5-server, scrub: 2h, threshold: on}
  - fail: {part: row, address: 0, chip: 3}
  - irradiate: 30/h
  - advance: 6h
  - scrub: 1h
  - advance: 2h
  - reboot: {preset: ddr4-server, on_die: sec128, ecs: off, size: 4KiB, power_on: random}
  - read_words: {count: 32}
