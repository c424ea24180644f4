/* For the MPS2: prints the order of its exceptions, to be compared with another emulator. */
#include "start.h"

#define PEND(irq) (REGISTER(0xE000E200) = 1 << (irq), barrier())
#define PRIORITY(irq) (*(volatile uint8_t *)(0xE000E400 + (irq)))
#define SET(name, value) __asm__ volatile("msr " name ", %0; isb" ::"r"(value) : "memory")
#define GET(name) ({ uint32_t value; __asm__ volatile("mrs %0, " name : "=r"(value)); value; })

static inline void barrier(void) { __asm__ volatile("dsb; isb" ::: "memory"); }

volatile uint32_t ticks, nesting;
volatile double factor = 1.5;
__attribute__((section(".noinit"))) volatile uint32_t boots;
uint64_t thread_stack[128];

void irq0(void) { print("irq0\n"); }

void irq1(void) {
    print("irq1 begins\n");
    if (nesting) PEND(2), PEND(0);
    factor = factor * factor + 1;
    print("irq1 ends\n");
}

void irq2(void) { print("irq2\n"); }

void pend_sv(void) { print("PendSV\n"); }

void systick(void) {
    if (++ticks == 3) REGISTER(0xE000E010) = 0;
}

void svc(void) {
    print("SVC returns by ");
    print_hex((uint32_t)__builtin_return_address(0));
    REGISTER(0xE000ED04) = 1 << 28;
    SET("control", GET("control") & ~1); /* give the thread its privilege back */
}

__attribute__((used)) void skip_instruction(uint32_t *frame) {
    print("fault ");
    print_hex(GET("ipsr"));
    print_hex(REGISTER(0xE000ED28));
    REGISTER(0xE000ED28) = REGISTER(0xE000ED28);
    frame[6] += 2;
}

#define FAULT_HANDLER(name) \
    __attribute__((naked)) void name(void) { __asm__("mrs r0, msp; b skip_instruction"); }
FAULT_HANDLER(hard_fault)
FAULT_HANDLER(bus_fault)
FAULT_HANDLER(usage_fault)

static void cause_faults(void) {
    __asm__ volatile("udf 0; mov r0, 0x70000000; ldr.n r0, [r0]" ::: "r0", "memory");
}

__attribute__((used)) void thread(void) {
    SET("control", GET("control") | 1);
    __asm__ volatile("cpsid i; svc 0" ::: "memory"); /* without privilege, cpsid does nothing */
    print_hex(GET("control") & 3);
    boots = 0xB007;
    REGISTER(0xE000ED0C) = 0x05FA0004;
    unexpected();
}

int main(void) {
    if (boots == 0xB007) {
        print("after a reset\n");
        return 7;
    }
    PRIORITY(0) = 0x20, PRIORITY(1) = 0x40, PRIORITY(2) = 0x60;
    REGISTER(0xE000ED20) = 0xE0 << 16;
    REGISTER(0xE000E100) = 7;
    __asm__ volatile("svc 0" ::: "memory");

    __asm__ volatile("cpsid i" ::: "memory");
    PEND(2), PEND(1), PEND(0);
    for (volatile int wait = 0; wait < 100; wait++) {
    }
    print("masked\n");
    __asm__ volatile("cpsie i; isb; cpsid i" ::: "memory");
    print("masked again\n");
    __asm__ volatile("cpsie i" ::: "memory");

    SET("basepri", 0x40);
    PEND(1), PEND(0);
    print("below BASEPRI\n");
    SET("basepri", 0);

    nesting = 1;
    double kept = factor * 3;
    __asm__ volatile("" : "+w"(kept));
    PEND(1);
    __asm__ volatile("" : "+w"(kept));
    print_hex((uint32_t)(kept * factor));
    REGISTER(0xE000ED0C) = 0x05FA0600; /* now all three are in one group, and none preempts */
    PEND(1);

    cause_faults();
    REGISTER(0xE000ED24) = 7 << 16;
    barrier();
    cause_faults();

    REGISTER(0xE000E014) = 24999;
    REGISTER(0xE000E010) = 7;
    __asm__ volatile("cpsid i" ::: "memory");
    while (ticks < 3) __asm__ volatile("wfi; cpsie i; isb; cpsid i" ::: "memory");
    __asm__ volatile("cpsie i" ::: "memory");
    print_hex(ticks);

    SET("psp", thread_stack + 128);
    __asm__ volatile("mrs r0, control; orr r0, 2; msr control, r0; isb; b thread" ::: "r0");
    return 1;
}
