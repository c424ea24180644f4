/* The STM32H743's monitor of the AXI SRAM. */
#define AXI_SRAM 0x24000000
#define MONITOR_CR REGISTER(0x52009020)
#define MONITOR_SR REGISTER(0x52009024)
#define MONITOR_FAR REGISTER(0x52009028)
#define SINGLE_ERROR 1

static void start_monitor(void) {
    MONITOR_SR = 0;
    MONITOR_CR = 0x3C;              /* latch errors, and interrupt on every kind */
    REGISTER(0xE000E110) = 1 << 17; /* enable IRQ 145 */
}
