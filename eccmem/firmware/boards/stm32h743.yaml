# ST's STM32H743, from RM0433 and AN5342. ST has not published its matrix, so Hsiao's stands in.
version: 1
cpu: cortex-m7
clock: 400MHz
vectors: 0x08000000
priority_bits: 4
write_buffer: 32
monitor_irq: 145
memories:
  flash: {address: 0x08000000, size: 2MiB, read_only: true}
  itcm: {address: 0x00000000, size: 64KiB, code: hsiao, write_back: false, monitors: [0x52009040]}
  dtcm:
    address: 0x20000000
    size: 128KiB
    code: hsiao32
    write_back: false
    monitors: [0x52009060, 0x52009080]
    interleaved: true
  axi: {address: 0x24000000, size: 512KiB, code: hsiao, write_back: false, monitors: [0x52009020]}
  sram1:
    address: 0x30000000
    size: 128KiB
    code: hsiao32
    write_back: false
    monitors: [0x48023020, 0x48023040]
  sram2:
    address: 0x30020000
    size: 128KiB
    code: hsiao32
    write_back: false
    monitors: [0x48023060, 0x48023080]
  sram3: {address: 0x30040000, size: 32KiB, code: hsiao32, write_back: false, monitors: [0x480230A0]}
  sram4: {address: 0x38000000, size: 64KiB, code: hsiao32, write_back: false, monitors: [0x58027020]}
  backup: {address: 0x38800000, size: 4KiB, code: hsiao32, write_back: false, monitors: [0x58027040]}
peripherals:
  system: {address: 0x1FF00000, size: 128KiB}
  buses: {address: 0x40000000, size: 512MiB}
uarts:
  USART1: {kind: stm32, address: 0x40011000, irq: 37}
  USART2: {kind: stm32, address: 0x40004400, irq: 38}
  USART3: {kind: stm32, address: 0x40004800, irq: 39}
  UART4: {kind: stm32, address: 0x40004C00, irq: 52}
  UART5: {kind: stm32, address: 0x40005000, irq: 53}
  USART6: {kind: stm32, address: 0x40011400, irq: 71}
  UART7: {kind: stm32, address: 0x40007800, irq: 82}
  UART8: {kind: stm32, address: 0x40007C00, irq: 83}
  LPUART1: {kind: stm32, address: 0x58000C00, irq: 142}
registers:
  # Each oscillator and PLL is ready as soon as it is on.
  0x58024400:
    name: RCC_CR
    reset: 0x1
    ones: 0xC020
    follows: {2: 0, 8: 7, 13: 12, 17: 16, 25: 24, 27: 26, 29: 28}
  0x58024404: {name: RCC_HSICFGR, reset: 0x40000000}
  0x58024410: {name: RCC_CFGR, follows: {3: 0, 4: 1, 5: 2}}
  0x58024428: {name: RCC_PLLCKSELR, reset: 0x02020200}
  0x5802442C: {name: RCC_PLLCFGR, reset: 0x01FF0000}
  0x58024430: {name: RCC_PLL1DIVR, reset: 0x01010280}
  0x58024470: {name: RCC_BDCR, follows: {1: 0}}
  0x58024474: {name: RCC_CSR, follows: {1: 0}}
  0x58024800: {name: PWR_CR1, reset: 0xF000C000}
  0x58024804: {name: PWR_CSR1, value: 0x6000}
  0x58024808: {name: PWR_CR2, follows: {16: 0}}
  0x5802480C: {name: PWR_CR3, reset: 0x6, follows: {26: 24}}
  0x58024818: {name: PWR_D3CR, reset: 0x4000, ones: 0x2000}
  0x58000420: {name: SYSCFG_CCCSR, follows: {8: 0}}
  0x52002000: {name: FLASH_ACR, reset: 0x37}
  0x5C001000: {name: DBGMCU_IDC, value: 0x20036450}
  0x1FF1E880: {name: FLASHSIZE, value: 0x800}
