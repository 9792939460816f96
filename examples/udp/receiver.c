/* receiver HEARD.raw
 * Prints two free ports of this machine, and writes the samples that arrive there. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

/* Blocks to wait for a packet. It must cover how far one path can run ahead of the other. */
#define VOICE_WINDOW 32
#include "voice.h"

static voice_receiver_t receiver;

static int listen_on_free_port(void)
{
    struct sockaddr_in address = {.sin_family = AF_INET, .sin_addr.s_addr = htonl(INADDR_LOOPBACK)};
    socklen_t size = sizeof(address);
    const int in = socket(AF_INET, SOCK_DGRAM, 0);

    if (bind(in, (struct sockaddr *)&address, size) != 0 ||
        getsockname(in, (struct sockaddr *)&address, &size) != 0) {
        perror("bind");
        exit(EXIT_FAILURE);
    }
    printf("%d\n", ntohs(address.sin_port));
    fflush(stdout);
    return in;
}

static void play(voice_when_t when, FILE *speaker)
{
    voice_sample_t samples[VOICE_BLOCK];

    while (voice_receiver_take(&receiver, when, samples, NULL, NULL)) {
        fwrite(samples, sizeof(samples), 1u, speaker);
    }
}

int main(int argc, char **argv)
{
    FILE *const speaker = (argc == 2) ? fopen(argv[1], "wb") : NULL;
    struct pollfd paths[VOICE_DESCRIPTIONS];
    int open_paths = VOICE_DESCRIPTIONS;

    if (speaker == NULL) {
        fputs("usage: receiver HEARD.raw\n", stderr);
        return EXIT_FAILURE;
    }
    for (int i = 0; i < VOICE_DESCRIPTIONS; i++) {
        paths[i] = (struct pollfd){.fd = listen_on_free_port(), .events = POLLIN};
    }

    /* Until both paths have said goodbye, or a minute of silence. */
    while (open_paths > 0 && poll(paths, VOICE_DESCRIPTIONS, 60000) > 0) {
        for (int i = 0; i < VOICE_DESCRIPTIONS; i++) {
            uint8_t packet[VOICE_MAX_PACKET_BYTES];

            if (paths[i].revents == 0) {
                continue;
            }
            const ssize_t length = recv(paths[i].fd, packet, sizeof(packet), 0);
            if (length > 0) {
                voice_receiver_put(&receiver, packet, (size_t)length);
                play(VOICE_WHEN_DUE, speaker);
            } else if (length == 0) {
                open_paths--;
            }
        }
    }
    play(VOICE_IF_HELD, speaker);

    printf("%u blocks: %u arrived on path 0, and %u on path 1; %u duplicates, %u late.\n",
           (unsigned)receiver.blocks, (unsigned)receiver.arrived[0], (unsigned)receiver.arrived[1],
           (unsigned)receiver.duplicates, (unsigned)receiver.late);
    return (fclose(speaker) == 0) ? EXIT_SUCCESS : EXIT_FAILURE;
}
