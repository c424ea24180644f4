/* For the STM32H743: checks a table every millisecond, and repairs it in the ECC interrupt. */
#include "start.h"

#include "ramecc.h"

#define ENTRIES 32
#define ENTRY(i) (0x123456789ABCDEFAull + (i))

volatile uint64_t table[ENTRIES];
volatile uint64_t error_count, reload_count, wrong_count, passes;

void ecc_irq(void) {
    volatile uint64_t *word = (uint64_t *)AXI_SRAM + MONITOR_FAR; /* FAR counts words */
    if (MONITOR_SR == SINGLE_ERROR) {
        *word = *word; /* the read is corrected, and the write mends the cells */
        error_count++;
    } else if (word >= table && word < table + ENTRIES) {
        *word = ENTRY(word - table);
        reload_count++;
    } else {
        print("a word is lost for good\n");
        finish(1);
    }
    MONITOR_SR = 0;
    REGISTER(0xE000E290) = 1 << 17; /* the handler's own read must not call it again */
}

void systick(void) {}

__attribute__((noinline)) void main_loop(void) {
    for (int i = 0; i < ENTRIES; i++) {
        /* A lost word has been reloaded by the time of the second read. */
        if (table[i] != ENTRY(i) && table[i] != ENTRY(i)) wrong_count++;
    }
    if (++passes == 1 && !wrong_count) print("all well\n");
}

int main(void) {
    for (int i = 0; i < ENTRIES; i++) table[i] = ENTRY(i);
    start_monitor();
    REGISTER(0xE000E014) = 400000 - 1; /* SysTick, every millisecond */
    REGISTER(0xE000E010) = 7;
    for (;;) {
        main_loop();
        __asm__ volatile("wfi");
    }
}
