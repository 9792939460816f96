"""Every key of a design is changed in turn. The fingerprint follows the bits that are sent."""

import mdsq
import pytest
from mdsq._base.keys import BaseDesign, changed, fingerprint_of, same_on_wire

BASE = {"K": 4, "M": 4, "step": 3, "sample_min": 0, "sample_max": 3071}
CHANGES = {
    "name": "other",
    "description": "Other.",
    "K": 5,
    "M": 3,
    "sample_min": 1,
    "sample_max": 3000,
    "step": 4,
    "index_bits": 12,
    "extra_width": 1,
    "time_sharing": True,
    "edge_labels": True,
    "decoder": "centroid",
    "optimize": "size",
    "labels": mdsq.optimal_labeling(4, 4).labels[::-1],
}


@pytest.mark.parametrize("key", mdsq.Design.model_fields)
def test_a_key_changes_the_fingerprint_exactly_when_it_changes_the_packets(key):
    design = mdsq.Design(**BASE)
    other = changed(design, **{key: CHANGES[key]})
    first, second = mdsq.Codec(design), mdsq.Codec(other)
    same = first.encode_block(range(3100)) == second.encode_block(range(3100))
    assert (first.fingerprint == second.fingerprint) == same
    assert same_on_wire(design, other) == same


def test_a_key_must_say_whether_it_is_on_the_wire():
    class Forgetful(BaseDesign):
        pass

    with pytest.raises(TypeError, match="K must say once"):
        fingerprint_of(Forgetful(K=2, M=1))
