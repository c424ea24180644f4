version: 1
extends: stm32h743
systick_divider: 4
memories:
  flash:
    address: 0x08000000
    size: 2MiB
    code: flash
    sector: 128KiB
    program_time: 300ns
    erase_time: 20us
  rom: {address: 0x90000000, size: 1MiB, read_only: true}
devices:
  TIM23: {kind: stm32-timer, address: 0x4000E000, bus: apb1, irq: 161, compare_irq: 162, bits: 32}
  IWDG2: {kind: stm32-iwdg, address: 0x58004C00}
  DMA3: {kind: stm32h7-dma, address: 0x40020C00, irqs: [170, 171, 172, 173, 174, 175, 176, 177]}
names:
  CORDIC: 0x48024400
  OCTOSPI2: {address: 0x5200A000, size: 4KiB}
