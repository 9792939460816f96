/* sender PORT RETAINED sleep|end
 * The device. It sends the samples of its standard input to a port of this machine. Then it either
 * goes to sleep, with the file RETAINED as its retained RAM, or ends the stream. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "voice.h"

static voice_sender_t sender; /* all zeros is a fresh one */
static int radio;

static void check(int is_done, const char *what)
{
    if (!is_done) {
        perror(what);
        exit(EXIT_FAILURE);
    }
}

static void radio_open(uint16_t port)
{
    struct sockaddr_in gateway = {.sin_family = AF_INET, .sin_port = htons(port)};

    gateway.sin_addr.s_addr = htonl(INADDR_LOOPBACK);
    radio = socket(AF_INET, SOCK_DGRAM, 0);
    check(connect(radio, (struct sockaddr *)&gateway, sizeof(gateway)) == 0, "connect");
}

/* The gateway's empty answer only sets the pace, as a radio's airtime would. */
static void radio_send(const uint8_t *packet, size_t length)
{
    uint8_t answer;

    check(send(radio, packet, length, 0) >= 0 && recv(radio, &answer, 1u, 0) >= 0, "radio");
}

static void send_turn(uint8_t *const packets[], const size_t lengths[])
{
    for (int path = 0; path < VOICE_DESCRIPTIONS; path++) {
        if (lengths[path] != 0u) {
            radio_send(packets[path], lengths[path]);
        }
    }
}

static void wake_up(const char *retained)
{
    FILE *const file = fopen(retained, "rb");

    if (file != NULL) {
        check(fread(&sender, sizeof(sender), 1u, file) == 1u && fclose(file) == 0, retained);
    }
}

static void go_to_sleep(const char *retained)
{
    FILE *const file = fopen(retained, "wb");

    check(file != NULL, retained);
    check(fwrite(&sender, sizeof(sender), 1u, file) == 1u && fclose(file) == 0, retained);
}

int main(int argc, char **argv)
{
    voice_sample_t samples[VOICE_BLOCK];
    uint8_t first[VOICE_MAX_PACKET_BYTES], second[VOICE_MAX_PACKET_BYTES];
    uint8_t *const packets[VOICE_DESCRIPTIONS] = {first, second};
    size_t lengths[VOICE_DESCRIPTIONS];

    if (argc != 4) {
        fputs("usage: sender PORT RETAINED sleep|end\n", stderr);
        return EXIT_FAILURE;
    }
    radio_open((uint16_t)atoi(argv[1]));
    wake_up(argv[2]);

    while (fread(samples, sizeof(samples), 1u, stdin) == 1u) {
        voice_sender_put(&sender, samples, packets, lengths);
        send_turn(packets, lengths);
    }

    if (strcmp(argv[3], "sleep") == 0) {
        go_to_sleep(argv[2]);
        return EXIT_SUCCESS;
    }
    while (voice_sender_flush(&sender, packets, lengths)) {
        send_turn(packets, lengths);
    }
    radio_send(first, 0u); /* an empty datagram tells the gateway to stop */
    return EXIT_SUCCESS;
}
