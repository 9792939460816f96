/* gateway LOSS_PERCENT BURST
 * Stands for the air and a gateway. It prints a free port of this machine, and then each packet that
 * arrives there, in hex. It loses packets in runs whose mean length is BURST. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>

#include "voice.h"

#define PATIENCE_MS 60000

/* Gilbert's model of two states. The losses are the same in every run. */
static int is_lost(double loss, double burst)
{
    static uint32_t dice = 1u;
    static int in_burst = 0;
    const double to_end = 1.0 / burst;
    const double to_begin = to_end * loss / (1.0 - loss);

    dice = (dice * 1664525u) + 1013904223u;
    if (dice / 4294967296.0 < (in_burst ? to_end : to_begin)) {
        in_burst = !in_burst;
    }
    return in_burst;
}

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

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: gateway LOSS_PERCENT BURST\n", stderr);
        return EXIT_FAILURE;
    }
    struct pollfd air = {.fd = listen_on_free_port(), .events = POLLIN};

    while (poll(&air, 1u, PATIENCE_MS) > 0) {
        uint8_t packet[VOICE_MAX_PACKET_BYTES];
        struct sockaddr_in device;
        struct sockaddr *const from = (struct sockaddr *)&device;
        socklen_t size = sizeof(device);
        const ssize_t length = recvfrom(air.fd, packet, sizeof(packet), 0, from, &size);

        if (length < 0 || sendto(air.fd, "", 0u, 0, from, size) < 0) {
            perror("gateway");
            return EXIT_FAILURE;
        }
        if (length == 0) {
            return EXIT_SUCCESS;
        }
        if (!is_lost(atof(argv[1]) / 100.0, atof(argv[2]))) {
            for (ssize_t at = 0; at < length; at++) {
                printf("%02x", packet[at]);
            }
            printf("\n");
            fflush(stdout);
        }
    }
    fputs("gateway: the sender has fallen silent\n", stderr);
    return EXIT_FAILURE;
}
