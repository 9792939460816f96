/* Decodes what sender.rs prints, from every set of paths. It fails unless all three paths give
 * each reading back. */
#include <stdio.h>
#include <stdlib.h>

#include "adc.h"

#define ALL_PATHS 7u

static int receive(adc_index_t indices[ADC_DESCRIPTIONS])
{
    for (int path = 0; path < ADC_DESCRIPTIONS; path++) {
        unsigned index;

        if (scanf("%u", &index) != 1) {
            return 0;
        }
        indices[path] = (adc_index_t)index;
    }
    return 1;
}

int main(void)
{
    int worst[ALL_PATHS + 1] = {0};
    int reading = 0;
    unsigned long fingerprint;
    adc_index_t indices[ADC_DESCRIPTIONS];

    if (scanf("%lx", &fingerprint) != 1 || fingerprint != ADC_FINGERPRINT) {
        puts("The sender has another design.");
        return 1;
    }
    for (; receive(indices); reading++) {
        for (adc_mask_t received = 1; received <= ALL_PATHS; received++) {
            adc_sample_t sample;

            if (adc_decode(indices, received, &sample) != ADC_OK) {
                printf("The indices of reading %d contradict each other.\n", reading);
                return 1;
            }
            if (abs(sample - reading) > worst[received]) {
                worst[received] = abs(sample - reading);
            }
        }
    }
    printf("%d readings. The worst error is %d from path 0, %d from paths 0 and 1, and %d from all.\n",
           reading, worst[1], worst[3], worst[ALL_PATHS]);
    return reading != 4096 || worst[ALL_PATHS] != 0;
}
