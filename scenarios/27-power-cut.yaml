version: 1
title: A power cut in a flash write
firmware: {elf: careless_store, board: stm32h743, ram: flash}
memory: {seed: 3}
steps:
  - say: >-
      This program saves its settings in flash, each record with a checksum. A flash word has 256
      data bits and 10 check bits. Erased cells are 1, and programming clears some of them.
  - power_cut: {operation: 3, progress: 0.5}
  - expect: {census: {uncorrectable: 4}}
  - say: >-
      The power failed in the second record. Only half of the cells that were to be cleared have
      been, among the check bits too. The first record is still whole.
  - ask:
      text: The power is back, and the program looks for its newest good record. What happens?
      choices: [it takes the first record, it takes the torn record, it crashes]
      answer: it crashes
      because: >-
        Reading a lost word is a bus fault, so the program never gets as far as the checksum.
  - until: {}
  - expect: {state: crashed}
  - say: The load faulted on the torn word. RAM would be fresh after another power cycle.
  - ask:
      text: The user switches it off and on again. Does it boot now?
      choices: ["yes", "no"]
      answer: "no"
      because: Flash keeps the torn word until its sector is erased, and the program crashes first.
  - power_cut: {}
  - until: {}
  - expect: {state: crashed}
  - say: >-
      The device is bricked. careful_store masks the bus fault while it reads, and then checks the
      flash's flags. Compare the two with 'eccmem study power-cut'.
