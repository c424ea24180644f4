# Arm's MPS2 with a Cortex-M7, as QEMU maps it. The real board has no ECC: here a lost word is a
# bus fault, and a correction is written back in silence.
version: 1
cpu: cortex-m7
clock: 25MHz
vectors: 0x0
memories:
  ssram1: {address: 0x00000000, size: 4MiB, mirror: 0x00400000, code: hsiao32}
  ssram2: {address: 0x20000000, size: 4MiB, mirror: 0x20400000, code: hsiao32}
  psram: {address: 0x60000000, size: 16MiB, code: hsiao32}
peripherals:
  apb: {address: 0x40000000, size: 2MiB}
  vga: {address: 0x41000000, size: 2MiB}
reserved:
  above-code: {address: 0x00800000, size: 504MiB}
  above-data: {address: 0x20800000, size: 24MiB}
uarts:
  UART0: {kind: cmsdk, address: 0x40004000}
