/* The nRF51822 of a BBC micro:bit: a Cortex-M0 with flash at 0, and 16 KiB of RAM. */
ENTRY(reset)

SECTIONS
{
    .text 0x0 : {
        LONG(0x20000000 + 16K) /* the top of the stack */
        KEEP(*(.vectors))
        *(.text* .rodata*)
    }
}
