// In this folder, run `mdsq generate readings.yaml --format c`, then build as usual.
// The sketch plays both ends of a link that loses every fourth packet. It also prints the packets
// that arrive, so `mdsq decode readings.yaml serial.log` gives the samples from its serial log.
#include "readings.h"

// On a board that deep-sleeps, keep the sender in retained RAM, as with RTC_DATA_ATTR on an ESP32.
static readings_sender_t sender;
static readings_receiver_t receiver;

void setup() {
  Serial.begin(115200);
  Serial.println(readings_self_test() == 0 ? F("self-test passed") : F("self-test FAILED"));
}

// The receiving end: call this with each packet that the radio hears.
void onPacket(const uint8_t *packet, size_t length) {
  Serial.print(F("RX:"));
  for (size_t i = 0; i < length; i++) {
    Serial.print(' ');
    Serial.print(packet[i], HEX);
  }
  Serial.println();

  readings_sample_t samples[READINGS_BLOCK];
  readings_report_t report;
  readings_receiver_put(&receiver, packet, length);
  while (readings_receiver_take(&receiver, READINGS_WHEN_DUE, samples, &report, NULL)) {
    Serial.print(F("block "));
    Serial.print(report.number);
    Serial.print(F(" starts with "));
    Serial.println(samples[0]);
  }
}

// The sending end.
void loop() {
  readings_sample_t samples[READINGS_BLOCK];
  for (uint8_t t = 0; t < READINGS_BLOCK; t++) {
    samples[t] = analogRead(A0);
    delay(10);
  }

  uint8_t first[READINGS_MAX_PACKET_BYTES], second[READINGS_MAX_PACKET_BYTES];
  uint8_t *const packets[] = {first, second};
  size_t lengths[READINGS_DESCRIPTIONS];
  readings_sender_put(&sender, samples, packets, lengths);

  for (uint8_t i = 0; i < READINGS_DESCRIPTIONS; i++) {
    if (lengths[i] != 0 && random(4) != 0) {
      onPacket(packets[i], lengths[i]);  // in place of this call, send it by radio
    }
  }
}
