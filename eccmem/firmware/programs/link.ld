/* The build gives CODE and RAM, the address of each. The stack ends 16 KiB into the RAM. */
ENTRY(reset)
SECTIONS {
    .text CODE : { KEEP(*(.vectors)) *(.text*) *(.rodata*) . = ALIGN(8); }
    data_load = .;
    .data RAM : AT(data_load) { data_start = .; *(.data*) . = ALIGN(8); data_end = .; }
    .bss (NOLOAD) : { *(.bss*) . = ALIGN(8); bss_end = .; }
    .noinit (NOLOAD) : { *(.noinit) }
    stack_top = RAM + 16K;
}
PROVIDE(hard_fault = unexpected);
PROVIDE(bus_fault = unexpected);
PROVIDE(usage_fault = unexpected);
PROVIDE(svc = unexpected);
PROVIDE(pend_sv = unexpected);
PROVIDE(systick = unexpected);
PROVIDE(irq0 = unexpected);
PROVIDE(irq1 = unexpected);
PROVIDE(irq2 = unexpected);
PROVIDE(ecc_irq = unexpected);
