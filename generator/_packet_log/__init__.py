"""The log of packets that `mdsq encode` prints and `mdsq decode` reads."""
