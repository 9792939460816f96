#include <stdio.h>

#include "radio.h"

int main(void)
{
    const int fault = radio_self_test();

    printf("%d paths of %d bits, fingerprint %08lx: self-test %s\n", RADIO_DESCRIPTIONS,
           RADIO_INDEX_BITS, RADIO_FINGERPRINT, (fault == 0) ? "passed" : "FAILED");
    return fault;
}
