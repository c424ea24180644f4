/* The settings store, trusting its checksums. It faults on a torn word before it can test one. */
#include "store.h"

__attribute__((noinline)) int read_record(const volatile uint32_t *from, Record *to) {
    for (int i = 0; i < 8; i++) to->words[i] = from[i];
    return 1;
}
