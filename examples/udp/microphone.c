/* microphone FIRST END
 * Writes the blocks from FIRST up to END of a hum that swells and fades, as bare samples. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "voice.h"

int main(int argc, char **argv)
{
    if (argc != 3) {
        fputs("usage: microphone FIRST END\n", stderr);
        return EXIT_FAILURE;
    }
    for (long time = atol(argv[1]) * VOICE_BLOCK; time < atol(argv[2]) * VOICE_BLOCK; time++) {
        const double t = (double)time;
        const double hum = sin(t / 7.0) + (0.4 * sin(t / 2.3));
        const voice_sample_t sample = (voice_sample_t)(9000.0 * sin(t / 900.0) * hum);

        fwrite(&sample, sizeof(sample), 1u, stdout);
    }
    return (fflush(stdout) == 0) ? EXIT_SUCCESS : EXIT_FAILURE;
}
