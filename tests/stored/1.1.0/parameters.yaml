version: 1
parameters: {rate: 8/h, days: 1, size: 16KiB}
memory: {size: $size, scrub: 3h, seed: 6}
steps:
  - say: This costs $$5 for ${days} days.
  - irradiate: {rate: $rate, clusters: {2: 0.05}}
  - advance: ${days}d
  - expect: {census: {uncorrectable: 0}}
