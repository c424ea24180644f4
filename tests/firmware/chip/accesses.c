/* Makes the accesses that a test has put into `script`, and prints what it reads. */
#include "chip.h"

enum { END, STORE, STORE_BYTE, LOAD, MASKED_LOAD, CALL, WAIT };

LASTING struct {
    uint32_t kind, address, value;
} script[256];
volatile uint32_t interrupts, copied[16];

FUNCTION void store(uint32_t address, uint32_t value) { REGISTER(address) = value; }

FUNCTION uint32_t load(uint32_t address) { return REGISTER(address); }

/* The flash's interrupt is 4, which the usual table lacks. */
void flash_irq(void) {
    interrupts = REGISTER(0x52002110);
    REGISTER(0x52002114) = ~0u;
}

LASTING __attribute__((aligned(256))) void (*table[32])(void);

int main(void) {
    for (int i = 0; i < 32; i++) table[i] = i == 16 + 4 ? flash_irq : unexpected;
    REGISTER(0xE000ED08) = (uint32_t)table;
    for (int i = 0; script[i].kind != END; i++) {
        uint32_t address = script[i].address, value = script[i].value;
        switch (script[i].kind) {
        case STORE: store(address, value); break;
        case STORE_BYTE: *(volatile uint8_t *)address = value; break;
        case LOAD: print_hex(load(address)); break;
        case MASKED_LOAD:
            __asm__ volatile("cpsid f");
            load(address);
            __asm__ volatile("cpsie f");
            break;
        case CALL: print_hex(((uint32_t (*)(void))(address | 1))()); break;
        case WAIT: while (REGISTER(address) & value) {} break;
        }
    }
    return 0;
}
