"""The choices of the C plan."""

from mdsq._c.sample.plan import make_plan

from tests.support.designs import MATRIX, codec_of


def test_the_matrix_takes_every_form():
    plans = [make_plan(codec_of(key, optimize=o)) for key in MATRIX for o in ("speed", "size")]
    for form in ("period", "finder", "edges", "per_set", "centroid_tables", "centroid_scan"):
        assert {getattr(plan, form) is None for plan in plans} == {True, False}, form
    for form in ("keys", "displacements"):
        assert {getattr(p.finder, form) is None for p in plans if p.finder} == {True, False}, form
    assert any(p.per_set and p.per_set.by_scale_again for p in plans)
    for form in ("reciprocals", "level_cap", "index_cap"):
        assert any(p.loop_form and getattr(p.loop_form, form) for p in plans), form
