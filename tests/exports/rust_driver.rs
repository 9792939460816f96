//! Puts the questions on standard input to a generated module, and prints its answers.
//! A line is a function's name and its arguments. A lost index or packet is "-".

#[path = "codec.rs"]
mod codec;

use codec::{BlockError, Error, Index, Sample, DESCRIPTIONS};

fn joined<T: ToString>(items: &[T]) -> String {
    items.iter().map(T::to_string).collect::<Vec<_>>().join(" ")
}

fn from_hex(text: &str) -> Vec<u8> {
    let byte = |at| u8::from_str_radix(&text[at..at + 2], 16).unwrap();
    (0..text.len()).step_by(2).map(byte).collect()
}

fn to_hex(packet: Vec<u8>) -> String {
    packet.iter().fold(String::new(), |text, byte| text + &format!("{:02x}", byte))
}

fn decode(words: &[&str]) -> String {
    let indices: [Option<Index>; DESCRIPTIONS] = core::array::from_fn(|i| words[i].parse().ok());
    match codec::decode(&indices) {
        Ok(sample) => format!("{} ok", sample),
        Err(Error::NothingReceived) => format!("{} nothing received", codec::SAMPLE_MIDDLE),
        Err(Error::Inconsistent(estimate)) => format!("{} inconsistent", estimate),
    }
}

/// The first word is the length of the packets.
fn encode_block(words: &[&str]) -> String {
    let samples: Vec<Sample> = words[1..].iter().map(|word| word.parse().unwrap()).collect();
    let mut packets = [(); DESCRIPTIONS].map(|()| vec![0xA5; words[0].parse().unwrap()]);
    match codec::encode_block(&samples, &mut packets) {
        Ok(()) => joined(&packets.map(to_hex)),
        Err(error) => format!("{:?}", error),
    }
}

/// The first word is the number of samples.
fn decode_block(words: &[&str]) -> String {
    let mut samples = vec![1; words[0].parse().unwrap()];
    let packets: Vec<_> = words[1..].iter().map(|&w| (w != "-").then(|| from_hex(w))).collect();
    let arrived = core::array::from_fn(|i| packets[i].as_deref());
    let status = match codec::decode_block(&arrived, &mut samples) {
        Ok(()) => "ok",
        Err(BlockError::NothingReceived) => "nothing received",
        Err(BlockError::Inconsistent) => "inconsistent",
        Err(BlockError::WrongLength) => "WrongLength",
    };
    format!("{} {}", joined(&samples), status)
}

fn main() {
    for line in std::io::stdin().lines().map(Result::unwrap) {
        let words: Vec<&str> = line.split(' ').collect();
        let answer = match words[0] {
            "fingerprint" => format!("{:08x}", codec::FINGERPRINT),
            "encode" => joined(&codec::encode(words[1].parse().unwrap())),
            "decode" => decode(&words[1..]),
            "encode_block" => encode_block(&words[1..]),
            _ => decode_block(&words[1..]),
        };
        println!("{}", answer);
    }
}
