/* Stands in for the board: its sensors read CSV from standard input, and its radio prints hex. */
#include "board.h"

#include <stdio.h>

int board_next_reading(board_reading_t *reading)
{
    char line[100];

    while (fgets(line, sizeof line, stdin) != NULL) { /* the heading has no numbers */
        const int found =
            sscanf(line, "%f,%f,%f", &reading->celsius, &reading->percent, &reading->pascals);

        if (found == 3) {
            return 1;
        }
    }
    return 0;
}

void board_send(const uint8_t *packet, size_t length)
{
    for (size_t i = 0; i < length; i++) {
        printf("%02x", packet[i]);
    }
    printf("\n");
}
