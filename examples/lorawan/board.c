/* Stands in for the board. Its sensors read CSV from standard input, and its radio prints the
 * time, the port and the payload of each uplink. */
#include "board.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char line[128]; /* the row of the current reading */
static unsigned uplinks;

void *board_retained_ram(void)
{
    static unsigned char *ram;

    if (ram == NULL) { /* a cold boot */
        ram = malloc(BOARD_RETAINED_BYTES);
        for (size_t i = 0; i < BOARD_RETAINED_BYTES; i++) {
            ram[i] = (unsigned char)rand();
        }
    }
    return ram;
}

bool board_sleep(void)
{
    while (fgets(line, sizeof line, stdin) != NULL) {
        if (strncmp(line, "time,", 5) != 0) {
            return true;
        }
    }
    return false;
}

/* The number in one column of the row, or NAN if that cell is empty. */
static float cell(unsigned column)
{
    const char *start = line;
    char *end;

    for (; column > 0 && *start != '\0'; start++) {
        column -= *start == ',';
    }
    const float value = strtof(start, &end);
    return end == start ? NAN : value;
}

board_reading_t board_read(void)
{
    const board_reading_t reading = {cell(1), cell(2), cell(3), cell(4) > 0, (uint32_t)cell(5)};

    return reading;
}

/* The signal fades after 150 uplinks, and ADR goes from SF9 to SF10, as in EU868. */
size_t board_payload_limit(void)
{
    return uplinks < 150 ? 115 : 51;
}

/* Every tenth uplink answers a request for the battery's state. One answers a long list of
 * new channels. */
size_t board_payload_room(void)
{
    const size_t mac_bytes = uplinks == 200 ? 14 : uplinks % 10 == 9 ? 3 : 0;

    return board_payload_limit() - mac_bytes;
}

void board_send(uint8_t port, const uint8_t *payload, size_t length)
{
    if (length > board_payload_room()) {
        fprintf(stderr, "uplink %u is too long, with %u bytes\n", uplinks, (unsigned)length);
        exit(EXIT_FAILURE);
    }
    printf("%.*s %u ", (int)strcspn(line, ","), line, (unsigned)port);
    for (size_t i = 0; i < length; i++) {
        printf("%02x", payload[i]);
    }
    printf("\n");
    uplinks++;
}
