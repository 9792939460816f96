/* What node.c needs of its board and its LoRaWAN stack. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define BOARD_RETAINED_BYTES 2048

typedef struct {
    float celsius, percent, pascals; /* NAN where a sensor did not answer */
    bool heater_is_on;
    uint32_t rain_tips; /* of the gauge's bucket, since the power came on */
} board_reading_t;

/* RAM that is kept through deep sleep. After a cold boot or an update it may hold anything. */
void *board_retained_ram(void);

/* Sleeps until the next reading is due, by a timer that does not depend on how long the node was
 * awake. Gives false to end the program. */
bool board_sleep(void);

board_reading_t board_read(void);

/* The longest payload at the current data rate, which ADR may change at any downlink. */
size_t board_payload_limit(void);

/* The longest payload of the next uplink: the limit, less the MAC commands that wait to go. */
size_t board_payload_room(void);

/* Sends one unconfirmed uplink, with the MAC commands that wait. The payload must fit. */
void board_send(uint8_t port, const uint8_t *payload, size_t length);

#endif
