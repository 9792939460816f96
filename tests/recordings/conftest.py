import mdsq
import numpy as np
import pytest

_EXACT = mdsq.Codec(mdsq.Design(K=2, M=1, sample_min=-(2**31), sample_max=2**31 - 1))


@pytest.fixture
def received(tmp_path):
    """Sends a file, or a text, without loss: the (frames, channels) that arrive, and the result."""

    def send(signal, scale=1000, **options):
        if isinstance(signal, str):
            (tmp_path / "log.txt").write_bytes(signal.encode())
            signal = tmp_path / "log.txt"
        output = tmp_path / "received.npy"
        result = mdsq.simulate(_EXACT, signal, 0, scale=scale, output=output, force=True, **options)
        return np.load(output).reshape(-1, len(result.channels)), result

    return send
