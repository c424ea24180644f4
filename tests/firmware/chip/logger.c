/* Writes a word of flash at its first boot. CURE says what it does about a damaged one. */
#include "flash.h"

#define LOG ((volatile uint32_t *)BANK)
enum { RESET, ERASE_AND_RESET, ERASE_AND_HALT, TRUST_THE_DATA, WRITE_OVER, NEED_A_PAIR, GO_ON };

static volatile int has_erased;

static const uint32_t entry[8] = {1, 2, 3, 4, 5, 6, 7, 8};
static const uint32_t other[8] = {~1u, ~1u, ~1u, ~1u, ~1u, ~1u, ~1u, ~1u};

void hard_fault(void) {
    if (CURE == GO_ON) {
        erase_sector(0);
        has_erased = 1;
        return;
    }
    if (CURE == ERASE_AND_RESET || CURE == ERASE_AND_HALT) erase_sector(0);
    if (CURE != ERASE_AND_HALT) REGISTER(0xE000ED0C) = 0x05FA0004;
    unexpected();
}

static uint32_t masked_read(int index) {
    __asm__ volatile("cpsid f");
    SCB_CCR |= BFHFNMIGN;
    uint32_t value = LOG[index];
    __asm__ volatile("cpsie f");
    return value;
}

int main(void) {
    if (CURE == TRUST_THE_DATA && masked_read(0) != ~0u) return masked_read(0) != 1;
    if (CURE == WRITE_OVER) { /* a second word says that the first has been written */
        if (masked_read(16) != ~0u) return LOG[0] == ~0u;
        int is_fresh = (masked_read(0) & masked_read(1)) == ~0u;
        program_word(LOG, is_fresh ? entry : other);
        program_word(LOG + 16, entry);
        return 0;
    }
    if (CURE == NEED_A_PAIR && masked_read(0) != ~0u)
        while (masked_read(8) == ~0u) {
        }
    if (CURE == NEED_A_PAIR && masked_read(0) != ~0u) return 0;
    if (LOG[0] == ~0u) program_word(LOG, entry);
    if (CURE == NEED_A_PAIR) program_word(LOG + 8, entry);
    while (CURE == GO_ON && has_erased) {
    }
    return 0;
}
