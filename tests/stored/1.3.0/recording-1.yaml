version: 1
title: Recorded in the dashboard
firmware: {elf: ./careful_store.elf, board: ./board.yaml, ram: flash, images: [./record.hex, ./table.bin@0x81c0000]}
memory: {seed: 4}
steps:
  - until: {symbol: main, within: 1s}
  - power_cut: 2
  - until: main_loop
  - flip: {address: save, bits: [3]}
  - power_cut: {operation: 4, progress: 0.5}
  - advance: 1ms
