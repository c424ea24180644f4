version: 1
firmware: {elf: ./handler.elf, board: ./board.yaml, ram: axi}
memory: {seed: 5}
steps:
  - until: {symbol: main_loop, within: 1ms}
  - for:
      name: bit
      from: 0
      to: 71
      step: 9
      steps:
        - flip: {address: table+40, bits: [$bit]}
        - advance: 1ms
  - expect: {variables: {error_count: 8}, output: all well, state: running}
  - irradiate: 100000/s
  - advance: 30ms
