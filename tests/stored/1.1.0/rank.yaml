version: 1
memory: {size: 256KiB, scrub: 24h}
steps:
  - age: {table: field, acceleration: 2000}
  - advance: 90d
