/* The weather node's firmware: a reading each minute, and an uplink every INTERVAL readings. */
#include "board.h"
#include "weather.h"

/* The packets of one block go out one by one, while the next block is collected. */
#define INTERVAL (WEATHER_BLOCK / WEATHER_DESCRIPTIONS)

/* All that must outlive a deep sleep. Where RAM is not kept, place it in retained RAM. */
static struct {
    weather_sender_t sender;
    weather_sample_t block[WEATHER_BLOCK * WEATHER_CHANNELS];
    unsigned frames; /* in the block so far */
    uint8_t packets[WEATHER_DESCRIPTIONS][WEATHER_MAX_PACKET_BYTES];
    size_t lengths[WEATHER_DESCRIPTIONS];
} node;

static void collect(const board_reading_t *reading)
{
    weather_value_t values[WEATHER_CHANNELS];

    values[WEATHER_FIELD_TEMPERATURE_INDEX] = reading->celsius;
    values[WEATHER_FIELD_HUMIDITY_INDEX] = reading->percent;
    values[WEATHER_FIELD_PRESSURE_INDEX] = reading->pascals;
    weather_to_samples(values, &node.block[node.frames * WEATHER_CHANNELS]);
    node.frames++;
}

static void compress(void)
{
    uint8_t *packets[WEATHER_DESCRIPTIONS];

    for (unsigned path = 0; path < WEATHER_DESCRIPTIONS; path++) {
        packets[path] = node.packets[path];
    }
    weather_sender_put(&node.sender, node.block, packets, node.lengths);
    node.frames = 0;
}

int main(void)
{
    board_reading_t reading;

    while (board_next_reading(&reading)) {
        collect(&reading);
        if (node.frames == WEATHER_BLOCK) {
            compress();
        }
        const unsigned path = node.frames / INTERVAL;
        if (node.frames % INTERVAL == 0 && node.lengths[path] > 0) {
            board_send(node.packets[path], node.lengths[path]);
        }
    }
    return 0;
}
