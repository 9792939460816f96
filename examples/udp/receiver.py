"""python receiver.py HEARD.raw

Prints two free ports of this machine, and writes the samples that arrive there.
"""

import select
import socket
import sys
from pathlib import Path

import mdsq

stream = mdsq.load_stream(Path(__file__).with_name("voice.yaml"))
receiver = stream.receiver(window=32)  # how far one path can run ahead of the other, in blocks

paths = [socket.socket(socket.AF_INET, socket.SOCK_DGRAM) for _ in range(stream.design.K)]
for path in paths:
    path.bind(("127.0.0.1", 0))
    print(path.getsockname()[1], flush=True)

with Path(sys.argv[1]).open("wb") as speaker:

    def play(blocks):
        for block in blocks:
            speaker.write(block.samples.astype("int16").tobytes())

    # Until both paths have said goodbye with an empty packet, or a minute of silence.
    while paths and (ready := select.select(paths, [], [], 60)[0]):
        for path in ready:
            if packet := path.recv(stream.design.packet_bytes):
                play(receiver.put(packet))
            else:
                paths.remove(path)
    play(receiver.flush())

print(
    f"{receiver.blocks} blocks: {receiver.arrived[0]} arrived on path 0, and "
    f"{receiver.arrived[1]} on path 1; {receiver.duplicates} duplicates, {receiver.late} late."
)
