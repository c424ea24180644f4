/* For the STM32H743: stores one byte in RAM that the start-up code has not written. */
#include "start.h"

#include "ramecc.h"

__attribute__((section(".noinit"), aligned(8))) volatile uint8_t buffer[64];
volatile uint64_t error_count;

void ecc_irq(void) {
    print(MONITOR_SR == SINGLE_ERROR ? "ECC: single error\n" : "ECC: double error\n");
    error_count++;
    MONITOR_SR = 0;
}

__attribute__((noinline)) void store_a_byte(void) {
    buffer[0] = 42;
    for (volatile int wait = 0; wait < 20; wait++) {
    }
}

__attribute__((noinline)) void initialise(void) {
    for (int i = 0; i < 8; i++) ((volatile uint64_t *)buffer)[i] = 0;
}

int main(void) {
    start_monitor();
    store_a_byte();
    initialise();
    store_a_byte();
    print(buffer[0] == 42 ? "the byte is stored\n" : "the byte is lost\n");
    return 0;
}
