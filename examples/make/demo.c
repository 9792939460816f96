/* Sends one sample and then a block over three paths, drops some, and prints what comes back. */
#include <stdio.h>
#include <stdlib.h>

#include "sensor.h"

#define COUNT 8u

static int one_sample(sensor_sample_t sample)
{
    sensor_index_t indices[SENSOR_DESCRIPTIONS];
    sensor_sample_t decoded = 0u;

    sensor_encode(sample, indices);
    printf("Sample %u is sent as %u, %u and %u.\n\n  arrived        decoded  error\n",
           sample, indices[0], indices[1], indices[2]);
    for (sensor_mask_t received = 1u; received < 8u; received++) {
        (void)sensor_decode(indices, received, &decoded);
        for (unsigned int i = 0u; i < SENSOR_DESCRIPTIONS; i++) {
            if (((received >> i) & 1) != 0) {
                printf("  %3u", indices[i]);
            } else {
                printf("    -");
            }
        }
        printf("%9u%7d\n", decoded, decoded - sample);
    }
    return decoded == sample; /* the last set is the full one */
}

static void print_block(const char *title, const sensor_sample_t *samples)
{
    printf("  %-16s", title);
    for (unsigned int t = 0u; t < COUNT; t++) {
        printf("%6u", samples[t]);
    }
    printf("\n");
}

static void one_block(void)
{
    static const char *const titles[] = {"all arrive", "packet 0 lost", "0 and 1 lost"};
    const sensor_sample_t samples[COUNT] = {2048, 2831, 3495, 3939, 4095, 3939, 3495, 2831};
    uint8_t bytes[SENSOR_DESCRIPTIONS][SENSOR_PACKET_BYTES(COUNT)];
    uint8_t *const sent[] = {bytes[0], bytes[1], bytes[2]};
    const uint8_t *arrived[] = {bytes[0], bytes[1], bytes[2]};

    sensor_encode_block(samples, COUNT, sent);
    printf("\nA block of %u samples is 3 packets of %zu bytes.\n\n", COUNT, sizeof(bytes[0]));
    print_block("sent", samples);
    for (unsigned int i = 0u; i < SENSOR_DESCRIPTIONS; i++) {
        sensor_sample_t decoded[COUNT];
        (void)sensor_decode_block(arrived, COUNT, decoded);
        print_block(titles[i], decoded);
        arrived[i] = NULL;
    }
}

int main(void)
{
    const int exact = one_sample(593u);

    one_block();
    return (exact && (sensor_self_test() == 0)) ? EXIT_SUCCESS : EXIT_FAILURE;
}
