//! Sends every reading that the ADC can give. A line stands in for the three radios.

mod adc;

fn main() {
    println!("{:08x}", adc::FINGERPRINT);
    for reading in adc::SAMPLE_MIN..=adc::SAMPLE_MAX {
        let [first, second, third] = adc::encode(reading);
        println!("{first} {second} {third}");
    }
}
