version: 1
title: One parity bit
memory: {size: 4KiB, code: parity, seed: 1}
steps:
  - say: >-
      Put one extra bit in front of the data 01010, chosen to make the number of ones even.
      That is the whole code.
  - textbook: {code: parity, data: "01010", expect: clean}
  - say: Flip any one bit and the count turns odd. We know something broke, but not what.
  - textbook: {code: parity, data: "01010", flips: [4], expect: uncorrectable}
  - ask:
      about: outcome
      text: Now two bits flip, at positions 4 and 6.
      steps:
        - textbook: {code: parity, data: "01010", flips: [4, 6], expect: undetected}
  - say: The second flip made the count even again. The data is wrong and nobody knows.
