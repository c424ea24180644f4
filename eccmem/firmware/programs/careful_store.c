/* The settings store, reading with bus faults masked. It then asks the flash what it met. */
#include "store.h"

__attribute__((noinline)) int read_record(const volatile uint32_t *from, Record *to) {
    FLASH_CCR = SNECCERR | DBECCERR;
    __asm__ volatile("cpsid f");
    SCB_CCR |= BFHFNMIGN;
    __asm__ volatile("dsb; isb");
    for (int i = 0; i < 8; i++) to->words[i] = from[i];
    __asm__ volatile("dsb; cpsie f" ::: "memory");
    SCB_CCR &= ~BFHFNMIGN;
    /* A word that was barely begun is corrected to all ones, and yet must not be used. */
    return !(FLASH_SR & (SNECCERR | DBECCERR));
}
