"""The choices of the C plan, and the shape of what they give."""

from pathlib import Path

from mdsq._c.sample.plan import make_plan

from tests.support.designs import EVERY_FORM, codec_of
from tests.support.toolchains import ROOT, STRICT, c_of, run, tool, write_c


def forms_in(part):
    """Every part of a plan that names a template."""
    if isinstance(part, tuple):
        if hasattr(part, "template"):
            yield part
        for item in part:
            yield from forms_in(item)


def test_the_designs_that_are_always_run_take_every_form():
    plans = [make_plan(codec_of(key, optimize=o)) for key, o in EVERY_FORM]
    forms = [form for plan in plans for form in forms_in(plan)]
    always = {"header.h.j2", "definitions.j2", "self_test.j2", "edge_test.j2"}
    always |= {"sender_test.j2", "receiver_test.j2"}  # of --only, which has tests of its own
    shipped = {path.name for path in (ROOT / "templates/sample").iterdir()}
    assert {Path(form.template).name for form in forms} == shipped - always
    assert {"SumHash", "DisplacedHash"} <= {type(form).__name__ for form in forms}
    for cap in ("level_cap", "index_cap"):
        assert any(getattr(form.bounds, cap) for form in forms if hasattr(form, "bounds")), cap
    assert {f.reciprocals is None for f in forms if hasattr(f, "reciprocals")} == {True, False}


def test_a_usual_header_is_short_enough_to_review():
    lines = c_of(codec_of("k3_m5", name="sensor"))["sensor.h"].splitlines()
    assert len(lines) < 490
    assert max(map(len, lines)) <= 100


def test_a_long_name_breaks_lines_but_not_the_code(tmp_path):
    name = "a_sensor_on_the_left_wheel_hub"
    header = write_c(codec_of("k3_m5", name=name), tmp_path)
    assert max(map(len, header.read_text().splitlines())) <= 100
    main = f'#include "{name}.h"\nint main(void) {{ return {name}_self_test(); }}\n'
    (tmp_path / "main.c").write_text(main)
    assert run(tool("cc"), *STRICT, "main.c", "-o", "main", cwd=tmp_path) == ""
    run(tmp_path / "main")
