// Tries a decoder on a design's vectors: node check.mjs NAME.decoder.mjs NAME.vectors.json
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const decoder = await import(pathToFileURL(process.argv[2]));
const vectors = JSON.parse(readFileSync(process.argv[3], "utf8"));

assert.equal(decoder.FINGERPRINT, vectors.fingerprint, "the files come from different designs");
for (const { indices, ...expected } of vectors.decode) {
  assert.deepEqual({ indices, ...decoder.decode(indices) }, { indices, ...expected });
}
for (const { packets, ...expected } of vectors.decode_block) {
  const bytes = packets.map((hex) => (hex === null ? null : Buffer.from(hex, "hex")));
  const found = decoder.decodeBlock(bytes, expected.samples.length);
  assert.deepEqual({ packets, ...found }, { packets, ...expected });
}
console.log(`${vectors.decode.length + vectors.decode_block.length} cases pass`);
