version: 1
parameters: {last: 5}
memory: {size: 64KiB, preset: ddr5-rdimm, scrub: 1h, seed: 6}
steps:
  - fill: random
  - for:
      name: word
      in: [0x40, 0x80]
      steps:
        - for:
            name: bit
            from: 1
            to: $last
            steps:
              - flip: {address: $word, bits: [$bit]}
              - read: $word
  - strike: {ber: 2e-3}
  - advance: 2d
