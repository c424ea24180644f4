# ST's STM32H743, from RM0433 and AN5342. ST has not published its matrices, so others stand in.
version: 1
cpu: cortex-m7
clock: 400MHz
vectors: 0x08000000
priority_bits: 4
systick_divider: 8
write_buffer: 32
monitor_irq: 145
memories:
  flash: {address: 0x08000000, size: 2MiB, code: flash, sector: 128KiB}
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
devices:
  TIM1: {kind: stm32-timer, address: 0x40010000, bus: apb2, irq: 25, compare_irq: 27}
  TIM2: {kind: stm32-timer, address: 0x40000000, bus: apb1, irq: 28, bits: 32}
  TIM3: {kind: stm32-timer, address: 0x40000400, bus: apb1, irq: 29}
  TIM4: {kind: stm32-timer, address: 0x40000800, bus: apb1, irq: 30}
  TIM5: {kind: stm32-timer, address: 0x40000C00, bus: apb1, irq: 50, bits: 32}
  TIM6: {kind: stm32-timer, address: 0x40001000, bus: apb1, irq: 54}
  TIM7: {kind: stm32-timer, address: 0x40001400, bus: apb1, irq: 55}
  TIM8: {kind: stm32-timer, address: 0x40010400, bus: apb2, irq: 44, compare_irq: 46}
  TIM12: {kind: stm32-timer, address: 0x40001800, bus: apb1, irq: 43}
  TIM13: {kind: stm32-timer, address: 0x40001C00, bus: apb1, irq: 44}
  TIM14: {kind: stm32-timer, address: 0x40002000, bus: apb1, irq: 45}
  TIM15: {kind: stm32-timer, address: 0x40014000, bus: apb2, irq: 116}
  TIM16: {kind: stm32-timer, address: 0x40014400, bus: apb2, irq: 117}
  TIM17: {kind: stm32-timer, address: 0x40014800, bus: apb2, irq: 118}
  IWDG1: {kind: stm32-iwdg, address: 0x58004800}
  WWDG1: {kind: stm32h7-wwdg, address: 0x50003000, bus: apb3, irq: 0}
  RCC_RSR: {kind: stm32h7-reset-status, address: 0x580244D0}
  RCC_BDCR: {kind: backup-register, address: 0x58024470}
  RTC: {kind: stm32-rtc, address: 0x58004000}
  FLASH: {kind: stm32h7-flash, address: 0x52002000, irq: 4}
  DMA1: {kind: stm32h7-dma, address: 0x40020000, irqs: [11, 12, 13, 14, 15, 16, 17, 47]}
  DMA2: {kind: stm32h7-dma, address: 0x40020400, irqs: [56, 57, 58, 59, 60, 68, 69, 70]}
# These are not modelled. Their names are for messages.
names:
  LPTIM1: 0x40002400
  SPI2: 0x40003800
  SPI3: 0x40003C00
  SPDIFRX: 0x40004000
  I2C1: 0x40005400
  I2C2: 0x40005800
  I2C3: 0x40005C00
  CEC: 0x40006C00
  DAC1: 0x40007400
  CRS: 0x40008400
  FDCAN1: 0x4000A000
  FDCAN2: 0x4000A400
  SPI1: 0x40013000
  SPI4: 0x40013400
  SPI5: 0x40015000
  SAI1: 0x40015800
  SAI2: 0x40015C00
  SAI3: 0x40016000
  DFSDM1: 0x40017000
  HRTIM1: 0x40017400
  ADC1: {address: 0x40022000, size: 256B}
  ADC2: {address: 0x40022100, size: 256B}
  ADC12: {address: 0x40022300, size: 256B}
  ETH: {address: 0x40028000, size: 5KiB}
  USB_OTG_HS: {address: 0x40040000, size: 256KiB}
  USB_OTG_FS: {address: 0x40080000, size: 256KiB}
  DCMI: 0x48020000
  CRYP: 0x48021000
  HASH: 0x48021400
  RNG: 0x48021800
  SDMMC2: 0x48022400
  LTDC: {address: 0x50001000, size: 4KiB}
  MDMA: {address: 0x52000000, size: 4KiB}
  DMA2D: {address: 0x52001000, size: 4KiB}
  JPEG: {address: 0x52003000, size: 4KiB}
  FMC: {address: 0x52004000, size: 4KiB}
  QSPI: {address: 0x52005000, size: 4KiB}
  SDMMC1: {address: 0x52007000, size: 4KiB}
  EXTI: 0x58000000
  SYSCFG: 0x58000400
  SPI6: 0x58001400
  I2C4: 0x58001C00
  LPTIM2: 0x58002400
  LPTIM3: 0x58002800
  LPTIM4: 0x58002C00
  LPTIM5: 0x58003000
  VREFBUF: 0x58003C00
  SAI4: 0x58005400
  GPIOA: 0x58020000
  GPIOB: 0x58020400
  GPIOC: 0x58020800
  GPIOD: 0x58020C00
  GPIOE: 0x58021000
  GPIOF: 0x58021400
  GPIOG: 0x58021800
  GPIOH: 0x58021C00
  GPIOI: 0x58022000
  GPIOJ: 0x58022400
  GPIOK: 0x58022800
  RCC: 0x58024400
  PWR: 0x58024800
  CRC: 0x58024C00
  BDMA: 0x58025400
  ADC3: 0x58026000
  HSEM: 0x58026400
registers:
  # Each oscillator and PLL is ready as soon as it is on.
  0x58024400:
    name: RCC_CR
    reset: 0x1
    ones: 0xC020
    follows: {2: 0, 8: 7, 13: 12, 17: 16, 25: 24, 27: 26, 29: 28}
  0x58024404: {name: RCC_HSICFGR, reset: 0x40000000}
  0x58024410: {name: RCC_CFGR, follows: {3: 0, 4: 1, 5: 2}}
  0x58024418: {name: RCC_D1CFGR}
  0x5802441C: {name: RCC_D2CFGR}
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
  # The option bytes protect nothing.
  0x5200201C: {name: FLASH_OPTSR_CUR, value: 0xAAF0}
  0x52002020: {name: FLASH_OPTSR_PRG, reset: 0xAAF0}
  0x52002038: {name: FLASH_WPSN_CUR1, value: 0xFF}
  0x52002138: {name: FLASH_WPSN_CUR2, value: 0xFF}
  0x5C001000: {name: DBGMCU_IDC, value: 0x20036450}
  0x1FF1E880: {name: FLASHSIZE, value: 0x800}
