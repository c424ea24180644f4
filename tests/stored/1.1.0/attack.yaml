version: 1
memory: {size: 64MiB, rowhammer: {threshold: 20000, density: 0.001}}
steps:
  - fill: ones
  - hammer: {address: 0x80000, count: 100000}
