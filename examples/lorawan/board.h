/* What node.c needs of its board. */
#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

typedef struct {
    float celsius, percent, pascals;
} board_reading_t;

/* Sleeps until the next minute, and reads the sensors. Gives 0 to end the program. */
int board_next_reading(board_reading_t *reading);

/* Sends one unconfirmed uplink. */
void board_send(const uint8_t *packet, size_t length);

#endif
