/* The least firmware that runs the self-test on a Cortex-M, and tells QEMU the result. */
#include "adc.h"

/* From Arm's semihosting specification. */
enum { SYS_WRITE0 = 0x04, SYS_EXIT = 0x18, APPLICATION_EXIT = 0x20026, RUN_TIME_ERROR = 0x20023 };

static void call_host(uintptr_t operation, uintptr_t argument)
{
    register uintptr_t r0 __asm__("r0") = operation;
    register uintptr_t r1 __asm__("r1") = argument;

    __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
}

static void fail(void)
{
    call_host(SYS_WRITE0, (uintptr_t) "The self-test failed.\n");
    call_host(SYS_EXIT, RUN_TIME_ERROR);
}

/* The codec has no writable globals, so there is no RAM to set up. */
void reset(void)
{
    if (adc_self_test() != 0) {
        fail();
    }
    call_host(SYS_WRITE0, (uintptr_t) "The self-test passed.\n");
    call_host(SYS_EXIT, APPLICATION_EXIT);
}

/* board.ld puts the stack's address before these: reset, NMI and hard fault. */
__attribute__((section(".vectors"), used)) static void (*const vectors[])(void) = {reset, fail, fail};
