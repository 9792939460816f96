// In this folder, run `mdsq generate analog.yaml --format c`, then build as usual.
// The sketch plays both ends of a link that loses every fourth packet.
#include "analog.h"

void setup() {
  Serial.begin(115200);
  Serial.println(analog_self_test() == 0 ? F("self-test passed") : F("self-test FAILED"));
}

void loop() {
  const analog_sample_t sample = analogRead(A0);
  analog_index_t indices[ANALOG_DESCRIPTIONS];
  analog_encode(sample, indices);  // send indices[i] with radio i

  analog_mask_t received = 0;
  for (uint8_t i = 0; i < ANALOG_DESCRIPTIONS; i++) {
    if (random(4) != 0) {
      received |= bit(i);
    }
  }

  analog_sample_t decoded;
  if (analog_decode(indices, received, &decoded) == ANALOG_OK) {
    Serial.print(sample);
    Serial.print(' ');
    Serial.println(decoded);
  }
  delay(20);
}
