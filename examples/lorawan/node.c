/* The weather node's firmware: it wakes for each reading, and sends at every INTERVAL-th. */
#include "board.h"
#include "weather.h"

#include <string.h>

/* Give each new design a new port, so that the server can tell old nodes from updated ones. */
#define PORT 2

/* The packets of one block go out one by one, while the next block is collected. The server
 * dates the readings by this schedule, so a packet is sent at its turn or not at all. */
#define INTERVAL (WEATHER_BLOCK / WEATHER_DESCRIPTIONS)

/* A packet is made long before it is sent, so leave room for the usual MAC commands:
 * LinkADRAns takes 2 bytes, and DevStatusAns 3. */
#define MAC_BYTES 5u

/* All that must outlive a deep sleep. */
typedef struct {
    weather_sender_t sender;
    weather_sample_t block[WEATHER_BLOCK * WEATHER_CHANNELS];
    unsigned frames; /* in the block so far */
    uint8_t packets[WEATHER_DESCRIPTIONS][WEATHER_MAX_PACKET_BYTES];
    size_t lengths[WEATHER_DESCRIPTIONS];
    uint32_t checksum; /* of all the above */
} node_t;

typedef char node_fits_in_retained_ram[sizeof(node_t) <= BOARD_RETAINED_BYTES ? 1 : -1];

/* FNV-1a. It starts from the fingerprint, so that the state of another design fails too. */
static uint32_t checksum_of(const node_t *node)
{
    const unsigned char *const bytes = (const unsigned char *)node;
    uint32_t sum = WEATHER_FINGERPRINT;

    for (size_t i = 0; i < offsetof(node_t, checksum); i++) {
        sum = (sum ^ bytes[i]) * 16777619u;
    }
    return sum;
}

static void collect(node_t *node, board_reading_t reading)
{
    weather_sample_t *const frame = &node->block[node->frames * WEATHER_CHANNELS];
    weather_value_t values[WEATHER_CHANNELS];

    values[WEATHER_FIELD_TEMPERATURE_INDEX] = reading.celsius;
    values[WEATHER_FIELD_HUMIDITY_INDEX] = reading.percent;
    values[WEATHER_FIELD_PRESSURE_INDEX] = reading.pascals;
    values[WEATHER_FIELD_HEATER_INDEX] = reading.heater_is_on ? 1 : 0;
    values[WEATHER_FIELD_RAIN_TIPS_INDEX] = (weather_value_t)reading.rain_tips;

    /* A NAN becomes a missing reading. So does a value out of range, which would else be false. */
    const unsigned clamped = weather_to_samples(values, frame);
    for (unsigned channel = 0; channel < WEATHER_CHANNELS; channel++) {
        if (clamped & (1u << channel)) {
            frame[channel] = WEATHER_MISSING;
        }
    }
    node->frames++;
}

static void compress(node_t *node)
{
    const size_t limit = board_payload_limit();
    const size_t max_bytes = limit > MAC_BYTES ? limit - MAC_BYTES : 0;
    uint8_t *packets[WEATHER_DESCRIPTIONS];

    for (unsigned path = 0; path < WEATHER_DESCRIPTIONS; path++) {
        packets[path] = node->packets[path];
    }
    weather_sender_put_within(&node->sender, node->block, max_bytes, packets, node->lengths);
    node->frames = 0;
}

/* If there is no packet that fits, an empty uplink takes the MAC commands, and lets ADR go on. */
static void send(const node_t *node, unsigned path)
{
    const size_t length = node->lengths[path];

    board_send(PORT, node->packets[path], length <= board_payload_room() ? length : 0);
}

static void wake(node_t *node)
{
    if (node->checksum != checksum_of(node)) {
        memset(node, 0, sizeof *node);
    }
    collect(node, board_read());
    if (node->frames == WEATHER_BLOCK) {
        compress(node);
    }
    if (node->frames % INTERVAL == 0) {
        send(node, node->frames / INTERVAL);
    }
    node->checksum = checksum_of(node);
}

int main(void)
{
    while (board_sleep()) {
        wake(board_retained_ram());
    }
    return 0;
}
