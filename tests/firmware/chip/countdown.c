/* Waits for a flag that never comes, as vendors' drivers do: with a count that runs out. */
#include "chip.h"

#define USB_GRSTCTL REGISTER(0x40040010)
#define USB_GINTSTS REGISTER(0x40040014)

volatile uint32_t ticks, time_outs;

void systick(void) {
    if (++ticks % 3 == 0) USB_GINTSTS = ticks; /* the page changes under the loop */
}

FUNCTION uint32_t wait_for_reset(uint32_t laps) {
    uint32_t sum = 0;
    while (!(USB_GRSTCTL & 1) && --laps) sum = 3 * sum + (SUM_UP ? USB_GINTSTS : 0);
    return sum;
}

int main(void) {
    REGISTER(0xE000E014) = TICK - 1;
    REGISTER(0xE000E010) = 7;
    for (;;) {
        print_hex(wait_for_reset(LAPS));
        USB_GINTSTS = ++time_outs;
    }
}
