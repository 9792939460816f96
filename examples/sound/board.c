/* The sender of docs/sound.md. On a board, replace read_microphone and radio_send. */
#include <stdio.h>

#include "radio.h"

/* Here the samples come from standard input. */
static int read_microphone(radio_sample_t samples[RADIO_BLOCK])
{
    return fread(samples, sizeof(samples[0]), RADIO_BLOCK, stdin) == RADIO_BLOCK;
}

/* Here one packet in 20 is lost, and the others are printed as a gateway would log them. */
static void radio_send(int path, const uint8_t *packet, size_t length)
{
    static uint32_t dice = 1u;

    dice = (dice * 1664525u) + 1013904223u;
    if ((dice >> 16) % 20u == 0u) {
        return;
    }
    printf("radio %d RX: ", path);
    for (size_t i = 0u; i < length; i++) {
        printf("%02x", packet[i]);
    }
    printf("\n");
}

int main(void)
{
    static radio_sender_t sender;
    radio_sample_t samples[RADIO_BLOCK];
    uint8_t first[RADIO_MAX_PACKET_BYTES], second[RADIO_MAX_PACKET_BYTES];
    uint8_t *const packets[RADIO_DESCRIPTIONS] = {first, second};
    size_t lengths[RADIO_DESCRIPTIONS];

    if (radio_self_test() != 0) {
        return 1;
    }
    while (read_microphone(samples)) {
        radio_sender_put(&sender, samples, packets, lengths);
        radio_send(0, first, lengths[0]);
        radio_send(1, second, lengths[1]);
    }
    return 0;
}
