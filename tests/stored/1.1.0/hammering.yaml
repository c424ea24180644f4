version: 1
memory: {size: 16MiB, rowhammer: lpddr4, scrub: 20ms, seed: 4}
steps:
  - fill: ones
  - irradiate: 500/s
  - traffic: 2000/s
  - hammer: {address: 0x80000, count: 100000}
  - reboot: {rowhammer: {threshold: 2000, density: 0.002}, refresh: 200us}
  - fill: checkerboard
  - hammer: {address: 0x80000, count: 50000, sides: 1}
  - reboot: {refresh: off, para: 0.002, preset: ddr5-desktop}
  - fill: checkerboard
  - repeat: {times: 2, steps: [hammer: {address: 0x80000, count: 20000}]}
