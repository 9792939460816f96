/* snr SENT.raw HEARD.raw
 * Compares two files of 16-bit samples, which must be equally long. */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

int main(int argc, char **argv)
{
    FILE *const sent = (argc == 3) ? fopen(argv[1], "rb") : NULL;
    FILE *const heard = (argc == 3) ? fopen(argv[2], "rb") : NULL;
    double signal = 0.0, noise = 0.0;
    int16_t x, y;

    if (sent == NULL || heard == NULL) {
        fputs("usage: snr SENT.raw HEARD.raw\n", stderr);
        return EXIT_FAILURE;
    }
    while (fread(&x, sizeof(x), 1u, sent) == 1u && fread(&y, sizeof(y), 1u, heard) == 1u) {
        signal += pow(x, 2.0);
        noise += pow(x - y, 2.0);
    }
    if (!feof(sent) || fgetc(heard) != EOF) {
        fputs("What was heard is not as long as what was sent.\n", stderr);
        return EXIT_FAILURE;
    }
    printf("SNR heard: %.1f dB\n", 10.0 * log10(signal / noise));
    return EXIT_SUCCESS;
}
