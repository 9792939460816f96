/* Plain IMA ADPCM, as a baseline: four bits a sample, two samples a byte, the first one low. */
#include <stddef.h>
#include <stdint.h>

typedef struct {
    int32_t level; /* the last sample, as decoded */
    int32_t place; /* in ima_steps */
} ima_state;

static const uint16_t ima_steps[89] = {
        7,     8,     9,    10,    11,    12,    13,    14,    16,    17,    19,    21,
       23,    25,    28,    31,    34,    37,    41,    45,    50,    55,    60,    66,
       73,    80,    88,    97,   107,   118,   130,   143,   157,   173,   190,   209,
      230,   253,   279,   307,   337,   371,   408,   449,   494,   544,   598,   658,
      724,   796,   876,   963,  1060,  1166,  1282,  1411,  1552,  1707,  1878,  2066,
     2272,  2499,  2749,  3024,  3327,  3660,  4026,  4428,  4871,  5358,  5894,  6484,
     7132,  7845,  8630,  9493, 10442, 11487, 12635, 13899, 15289, 16818, 18500, 20350,
    22385, 24623, 27086, 29794, 32767,
};

static inline void ima_follow(ima_state *state, unsigned int code)
{
    const int32_t step = ima_steps[state->place];
    int32_t change = step >> 3;

    if (code & 4u) change += step;
    if (code & 2u) change += step >> 1;
    if (code & 1u) change += step >> 2;

    const int32_t level = state->level + ((code & 8u) ? -change : change);
    const int32_t place = state->place + ((code & 4u) ? 2 * (int32_t)(code & 3u) + 2 : -1);

    state->level = level < INT16_MIN ? INT16_MIN : level > INT16_MAX ? INT16_MAX : level;
    state->place = place < 0 ? 0 : place > 88 ? 88 : place;
}

void ima_encode(ima_state *state, const int16_t *samples, size_t count, uint8_t *bytes)
{
    for (size_t t = 0; t < count; t++) {
        int32_t step = ima_steps[state->place];
        int32_t rest = samples[t] - state->level;
        unsigned int code = 0;

        if (rest < 0) code = 8, rest = -rest;
        if (rest >= step) code |= 4, rest -= step;
        if (rest >= (step >>= 1)) code |= 2, rest -= step;
        if (rest >= (step >> 1)) code |= 1;
        ima_follow(state, code);
        bytes[t / 2] = (uint8_t)((t & 1u) ? bytes[t / 2] | code << 4 : code);
    }
}

void ima_decode(ima_state *state, const uint8_t *bytes, size_t count, int16_t *samples)
{
    for (size_t t = 0; t < count; t++) {
        ima_follow(state, (bytes[t / 2] >> 4 * (t & 1u)) & 15u);
        samples[t] = (int16_t)state->level;
    }
}
