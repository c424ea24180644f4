version: 1
firmware:
  elf: ./careful_store.elf
  board: ./board.yaml
  ram: flash
  images: [./record.hex, ./table.bin@0x081C0000]
memory: {seed: 5}
steps:
  - until: main_loop
  - expect: {variables: {settings.volume: 5}}
  - power_cut: 2
  - until: main_loop
  - expect: {variables: {settings.volume: 10}}
  - flip: {address: load, bits: [9]}
  - power_cut: {operation: 1, progress: 0.25}
  - power_cut: {}
  - until: {}
  - expect: {status: 0}
