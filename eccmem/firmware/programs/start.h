/* Start-up code and a console for the example programs. They use no C library. */
#include <stdint.h>

#define REGISTER(address) (*(volatile uint32_t *)(address))

extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];
int main(void);

static inline void semihost(uint32_t operation, const void *argument) {
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
}

static inline void print(const char *text) { semihost(0x04, text); }

__attribute__((unused)) static void print_hex(uint32_t value) {
    char text[10];
    for (int i = 0; i < 8; i++) text[i] = "0123456789abcdef"[value >> (28 - 4 * i) & 15];
    text[8] = '\n';
    text[9] = 0;
    print(text);
}

void finish(int status) {
    uint32_t reason[2] = {0x20026, status};
    semihost(0x20, reason);
}

__attribute__((used)) void start(void) {
    REGISTER(0xE000ED88) = 0xF << 20; /* switch the floating-point unit on */
    volatile uint32_t *to = data_start;
    for (uint32_t *from = data_load; to < data_end;) *to++ = *from++;
    while (to < bss_end) *to++ = 0;
    finish(main());
}

/* The top of the stack is written in whole words first, as ECC RAM starts with random checks. */
__attribute__((naked)) void reset(void) {
    __asm__("mov r0, sp; sub r1, r0, 1024; movs r2, 0; movs r3, 0;"
            "1: strd r2, r3, [r1], 8; cmp r1, r0; bne 1b; b start");
}

void unexpected(void) {
    for (;;) {
    }
}

/* The linker script puts `unexpected` in place of each that a program leaves out. */
void hard_fault(void), bus_fault(void), usage_fault(void), svc(void), pend_sv(void), systick(void);
void irq0(void), irq1(void), irq2(void), ecc_irq(void);

__attribute__((section(".vectors"), used)) void (*const vectors[])(void) = {
    (void (*)(void))stack_top, reset, unexpected, hard_fault, unexpected, bus_fault, usage_fault,
    [11] = svc, [14] = pend_sv, systick, irq0, irq1, irq2, [16 + 145] = ecc_irq,
};
