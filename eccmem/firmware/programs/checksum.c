/* For the MPS2: sorts some samples and prints their checksum, in some tens of thousands of instructions. */
#include "start.h"

#define COUNT 128

uint32_t samples[COUNT];
uint32_t scratch[COUNT]; /* written, and never read */
uint32_t result;

static uint32_t mix(uint32_t sum, uint32_t sample) { return sum * 31 + sample; }
uint32_t (*volatile combine)(uint32_t, uint32_t) = mix;

__attribute__((noinline)) void measure(void) {
    uint32_t state = 1;
    for (int i = 0; i < COUNT; i++) {
        state = state * 1664525 + 1013904223;
        scratch[i] = samples[i] = state >> 8;
    }
}

__attribute__((noinline)) void sort(void) {
    for (int end = COUNT - 1; end > 0; end--) {
        for (int i = 0; i < end; i++) {
            uint32_t left = samples[i], right = samples[i + 1];
            if (left > right) samples[i] = right, samples[i + 1] = left;
        }
    }
}

__attribute__((noinline)) void add_up(void) {
    for (int i = 0; i < COUNT; i++) result = combine(result, samples[i]);
}

int main(void) {
    measure();
    sort();
    add_up();
    print_hex(result);
    return 0;
}
