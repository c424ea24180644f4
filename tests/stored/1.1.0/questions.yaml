version: 1
memory: {size: 4KiB, code: SECDED, seed: 1}
steps:
  - ask: {about: checks, address: 0x40, text: One cell flips., steps: [flip: {address: 0x40, bits: [5]}]}
  - ask: {about: bit, address: 0x48, steps: [flip: {address: 0x48, bits: [1, 2, 3]}]}
  - ask: {about: outcome, steps: [textbook: {data: "1011", flips: [2, 5], code: extended, expect: UE}]}
  - textbook: {data: "10110", flips: [1], code: parity, expect: DUE}
  - read: {address: 0x40, expect: CE}
  - ask: {about: strikes, steps: [irradiate: 1e-3/bit-day, advance: 2d]}
  - ask: {about: lost, steps: [irradiate: 1e9 FIT/Mb, advance: 2d]}
  - expect: {intact: false, strikes: {min: 10}}
  - expect: {corrected: 1000}
