version: 1
extends: stm32h743
clock: 480MHz
write_buffer: 8
memories:
  sdram: {address: 0xC0000000, size: 1MiB, mirror: 0xD0000000, code: hsiao32, write_back: false}
reserved:
  hole: {address: 0x70000000, size: 1MiB}
registers:
  0x58020810: 0x2000
  0x58020814: {name: MINE, reset: 1, ones: 0x10, follows: {1: 0}}
