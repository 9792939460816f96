/* Whole recordings through the published codecs and back, with their state kept throughout. */
#include <sbc/sbc.h>
#include <spandsp.h>
#include <stdlib.h>

#include "ima.c"

/* Each takes a multiple of 128 samples, replaces them, and gives 0 on success. */

int through_ima(int16_t *samples, int count, int unused)
{
    ima_state sender = {0, 0}, receiver = {0, 0};
    uint8_t bytes[64];

    (void)unused;
    for (int at = 0; at < count; at += 128) {
        ima_encode(&sender, samples + at, 128, bytes);
        ima_decode(&receiver, bytes, 128, samples + at);
    }
    return 0;
}

int through_g726(int16_t *samples, int count, int bits)
{
    g726_state_t *sender = g726_init(NULL, 8000 * bits, G726_ENCODING_LINEAR, G726_PACKING_NONE);
    g726_state_t *receiver = g726_init(NULL, 8000 * bits, G726_ENCODING_LINEAR, G726_PACKING_NONE);
    uint8_t codes[128];

    if (!sender || !receiver) return 1;
    for (int at = 0; at < count; at += 128)
        g726_decode(receiver, samples + at, codes, g726_encode(sender, codes, samples + at, 128));
    return g726_free(sender) | g726_free(receiver);
}

int through_sbc(int16_t *samples, int count, int bitpool)
{
    sbc_t sender, receiver;
    uint8_t frame[512];
    ssize_t length;
    size_t written;
    int failed = 0;

    if (sbc_init(&sender, 0) || sbc_init(&receiver, 0)) return 1;
    sender.mode = SBC_MODE_MONO;
    sender.subbands = SBC_SB_8;
    sender.blocks = SBC_BLK_16;
    sender.allocation = SBC_AM_SNR;
    sender.bitpool = (uint8_t)bitpool;
    for (int at = 0; at < count && !failed; at += 128)
        failed = sbc_encode(&sender, samples + at, 256, frame, sizeof frame, &length) != 256
                 || sbc_decode(&receiver, frame, (size_t)length, samples + at, 256, &written) != length;
    sbc_finish(&sender);
    sbc_finish(&receiver);
    return failed;
}

int through_mu_law(int16_t *samples, int count)
{
    for (int at = 0; at < count; at++) samples[at] = ulaw_to_linear(linear_to_ulaw(samples[at]));
    return 0;
}
