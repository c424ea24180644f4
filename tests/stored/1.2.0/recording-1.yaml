version: 1
title: Recorded in the dashboard
firmware: {elf: ./handler.elf, board: stm32h743, ram: axi}
memory: {seed: 4}
steps:
  - until: {symbol: main, within: 1s}
  - until: main_loop
  - for:
      name: bit
      from: 3
      to: 5
      steps:
        - flip:
            address: table+8
            bits: $bit
  - advance: 2ms
  - flip: {address: 0, bits: [7]}
  - advance: 2ms
