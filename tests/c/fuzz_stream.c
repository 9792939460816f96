/* For libFuzzer: any bytes as packets of the stream `fuzzed`, for decompress and the receiver.
 * The input is a row of packets, each after a byte that holds its length. */
#include <stdlib.h>
#include <string.h>

#include "fuzzed.h"

#define COUNT (FUZZED_BLOCK * FUZZED_CHANNELS)

static void check_range(const fuzzed_sample_t samples[COUNT])
{
    for (size_t t = 0; t < COUNT; t++) {
        const int64_t sample = samples[t];

        if (sample < FUZZED_SAMPLE_MIN || sample > FUZZED_SAMPLE_MAX) {
            abort();
        }
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t *packets[FUZZED_DESCRIPTIONS] = {NULL};
    size_t lengths[FUZZED_DESCRIPTIONS] = {0};
    fuzzed_sample_t samples[COUNT];
    fuzzed_report_t report;
#ifdef FUZZED_WINDOW
    fuzzed_receiver_t receiver;

    fuzzed_receiver_init(&receiver);
#endif
    for (size_t at = 0, n = 0; at < size; n++) {
        const size_t i = n % FUZZED_DESCRIPTIONS;
        const size_t wanted = data[at++];

        /* Each packet has memory of its own, so that a read past its length is seen. */
        free(packets[i]);
        lengths[i] = wanted < size - at ? wanted : size - at;
        packets[i] = lengths[i] ? memcpy(malloc(lengths[i]), &data[at], lengths[i]) : NULL;
        at += lengths[i];
        fuzzed_decompress((const uint8_t *const *)packets, lengths, samples, &report);
        check_range(samples);
#ifdef FUZZED_WINDOW
        fuzzed_receiver_put(&receiver, packets[i], lengths[i]);
        /* At times blocks that are due are left, as a careless caller would leave them. */
        for (size_t taken = 0; taken < wanted % 8; taken++) {
            if (fuzzed_receiver_take(&receiver, (fuzzed_when_t)(at % 3), samples, NULL, NULL)) {
                check_range(samples);
            }
        }
#endif
    }
    for (size_t i = 0; i < FUZZED_DESCRIPTIONS; i++) {
        free(packets[i]);
    }
    return 0;
}
