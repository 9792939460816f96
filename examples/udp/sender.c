/* sender PORT PORT SENT.raw
 * Makes a sound, keeps a copy, and sends it to two ports of this machine over a bad link. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <math.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "voice.h"

#define BLOCKS 100u

static int out;
static struct sockaddr_in paths[VOICE_DESCRIPTIONS];

static void radio_send(int path, const uint8_t *packet, size_t length)
{
    if (sendto(out, packet, length, 0, (struct sockaddr *)&paths[path], sizeof(paths[path])) < 0) {
        perror("sendto");
        exit(EXIT_FAILURE);
    }
}

/* The link's faults, which a real sender leaves out. They are the same in every run. */
static void send_badly(int path, const uint8_t *packet, size_t length)
{
    static uint8_t held[VOICE_DESCRIPTIONS][VOICE_MAX_PACKET_BYTES];
    static size_t held_length[VOICE_DESCRIPTIONS];
    static uint32_t dice = 1u;

    dice = (dice * 1664525u) + 1013904223u;
    const uint32_t percent = (dice >> 16) % 100u;

    if (percent >= 95u && held_length[path] == 0u) { /* 5% come after the next one */
        memcpy(held[path], packet, length);
        held_length[path] = length;
        return;
    }
    if (percent >= 5u) { /* 5% are dropped */
        radio_send(path, packet, length);
    }
    if (percent >= 90u) { /* 5% come twice */
        radio_send(path, packet, length);
    }
    if (held_length[path] > 0u) {
        radio_send(path, held[path], held_length[path]);
        held_length[path] = 0u;
    }
}

/* A hum that swells and fades. */
static voice_sample_t sound(uint32_t time)
{
    const double t = time;
    return (voice_sample_t)(9000.0 * sin(t / 900.0) * (sin(t / 7.0) + (0.4 * sin(t / 2.3))));
}

int main(int argc, char **argv)
{
    FILE *const copy = (argc == 4) ? fopen(argv[3], "wb") : NULL;

    if (copy == NULL) {
        fputs("usage: sender PORT PORT SENT.raw\n", stderr);
        return EXIT_FAILURE;
    }
    out = socket(AF_INET, SOCK_DGRAM, 0);
    for (int i = 0; i < VOICE_DESCRIPTIONS; i++) {
        paths[i].sin_family = AF_INET;
        paths[i].sin_addr.s_addr = htonl(INADDR_LOOPBACK);
        paths[i].sin_port = htons((uint16_t)atoi(argv[1 + i]));
    }

    for (uint32_t number = 0u; number < BLOCKS; number++) {
        voice_sample_t samples[VOICE_BLOCK];
        uint8_t first[VOICE_MAX_PACKET_BYTES], second[VOICE_MAX_PACKET_BYTES];
        uint8_t *const packets[] = {first, second};
        size_t lengths[VOICE_DESCRIPTIONS];

        for (uint32_t t = 0u; t < VOICE_BLOCK; t++) {
            samples[t] = sound((number * VOICE_BLOCK) + t);
        }
        fwrite(samples, sizeof(samples), 1u, copy);

        voice_compress(samples, number, packets, lengths);
        send_badly(0, first, lengths[0]);
        send_badly(1, second, lengths[1]);
        poll(NULL, 0u, 4); /* waits 4 ms: a microphone would set the pace */
    }
    for (int i = 0; i < VOICE_DESCRIPTIONS; i++) {
        radio_send(i, (const uint8_t *)"", 0u); /* an empty packet says goodbye */
    }
    return (fclose(copy) == 0) ? EXIT_SUCCESS : EXIT_FAILURE;
}
