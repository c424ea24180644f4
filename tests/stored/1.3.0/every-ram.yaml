version: 1
firmware: {elf: ./careful_store.elf, board: stm32h743, ram: all, skip: {erase_sector: 0}}
memory: {seed: 6}
steps:
  - until: save
  - flip: {address: settings.volume, bits: [3]}
  - write: {address: 0x40, ram: sram4, value: 7}
  - irradiate: 2e7/s
  - until: {symbol: program_word, within: 1ms}
  - expect: {variables: {settings.sequence: 1}}
