/* Both ends of the tutorial's link. On a board, replace main and the two radio functions. */
#include <stdio.h>
#include <string.h>

#include "radio.h"

#define BLOCK 64u
#define BYTES RADIO_PACKET_BYTES(BLOCK)

static uint8_t air[RADIO_DESCRIPTIONS][BYTES];

static void radio_send(unsigned int path, const uint8_t *packet)
{
    memcpy(air[path], packet, BYTES);
}

/* NULL when the packet did not arrive in time, or failed its CRC. Here path 1 is down. */
static const uint8_t *radio_receive(unsigned int path)
{
    return (path == 1u) ? NULL : air[path];
}

static void transmit(const radio_sample_t samples[BLOCK])
{
    uint8_t first[BYTES];
    uint8_t second[BYTES];
    uint8_t *const packets[RADIO_DESCRIPTIONS] = {first, second};

    radio_encode_block(samples, BLOCK, packets);
    radio_send(0u, first);
    radio_send(1u, second);
}

static radio_status_t receive(radio_sample_t samples[BLOCK])
{
    const uint8_t *const packets[RADIO_DESCRIPTIONS] = {radio_receive(0u), radio_receive(1u)};

    return radio_decode_block(packets, BLOCK, samples);
}

int main(void)
{
    const radio_sample_t sent[BLOCK] = {12345};
    radio_sample_t heard[BLOCK];

    if (radio_self_test() != 0) {
        return 1;
    }
    transmit(sent);
    if (receive(heard) != RADIO_OK) {
        return 1;
    }
    printf("sent %d, heard %d with one radio down\n", sent[0], heard[0]);
    return 0;
}
