import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

import kcd3s
from runner.grid.load import load_grid
from tests.commands import ROOT, call
from tests.runner.inline import grid_of

BASE = "size: 50\nk: 2\nti: 3\n"
CLEAN = BASE + "seeds: 1000\nstop: {precision: 0.05}\n"


def test_blocks_override_the_axes_and_their_union_has_no_repeats():
    plan = load_grid(ROOT / "jobs/paper.yaml").plan
    first = {(size, k, 3) for size in range(50, 251, 50) for k in (2, 3)}
    second = {(250, k, ti) for k in range(1, 5) for ti in range(1, 5)}
    assert sorted((c.size, c.k, c.ti) for c in plan.cells) == sorted(first | second)


@pytest.mark.parametrize("name", ["quick", "optimal", "sndlib"])
def test_the_ready_grids_load(name):
    assert len(load_grid(ROOT / f"jobs/{name}.yaml").plan.cells) > 10


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le"])
def test_a_grid_reads_the_same_however_it_was_typed_and_saved(tmp_path, encoding):
    typed = "# é\r\nSize: [50]\r\nK: 2\r\nTI: 3.0\r\nseeds: 1e3\r\nstop:\r\n  Precision: 5 %\r\n"
    (tmp_path / "g.yaml").write_bytes(typed.encode(encoding))
    assert load_grid(tmp_path / "g.yaml") == grid_of(CLEAN)


@pytest.mark.parametrize(
    ("text", "seeds"), [("3", [0, 1, 2]), ("[7, 010]", [7, 10]), ("{start: 5, count: 2}", [5, 6])]
)
def test_seeds_are_a_count_a_list_or_a_span(text, seeds):
    assert list(grid_of(f"{BASE}seeds: {text}").plan.seeds) == seeds


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("sedes: 5", "unknown key 'sedes'.*'seeds'"),
        ("TI: 2", "duplicate key 'TI', first given on line 3"),
        ("degree: 1.5", "degree"),
        ("degree: 50", "degree"),
        ("stop: {precision: 12}", "stop.precision: 12 is ambiguous: write 12% or 0.12"),
        ("seeds: 1e9", "seeds: 1e9 is past the limit"),
        ("seeds: [1, 1]", "listed twice"),
        ("seeds: []", "empty"),
        ("algorithms: [k_coverge]", "k_coverage"),
        ("solver: nonesuch", "solver 'nonesuch' is unknown"),
        ("cells: [{size: 2}]", "size: expected a whole number of at least 3"),
        ("cells: [{reach_km: 500}]", "generated topologies have no km"),
        ("cells: [{network: missing.gml}]", "missing.gml"),
        (f"cells: [{{k: {list(range(1, 400))}, ti: {list(range(1, 400))}}}]", "past the limit"),
        ("alpha: " + "[" * 5000, "nested past the limit"),
        ("\talpha: 1", "tabs"),
    ],
    ids=lambda text: text[:20],
)
def test_a_mistake_is_named_with_its_line(line, message):
    with pytest.raises(kcd3s.InputError, match=f"line 4: .*{message}"):
        grid_of(BASE + line)


@given(st.integers(0, len(CLEAN)), st.text("[]{}:,&*!-%#\"'\n 0ek", max_size=4))
def test_a_damaged_grid_loads_or_is_refused_in_words(place, noise):
    with contextlib.suppress(kcd3s.InputError):
        assert grid_of(CLEAN[:place] + noise + CLEAN[place + 1 :]).plan.cells


def test_a_bad_grid_exits_with_2_and_a_dry_run_with_0_before_anything_is_written(
    grid_file, tmp_path, env
):
    bad = call("kcd3s-run", grid_file(BASE + "sedes: 5"), env=env, cwd=tmp_path)
    assert (bad.returncode, bad.stdout) == (2, "") and "line 4" in bad.stderr
    dry = call("kcd3s-run", grid_file(BASE), "--dry-run", env=env, cwd=tmp_path)
    assert dry.returncode == 0 and dry.stdout.startswith(
        "size  degree  k  ti\n50    3       2  3\n"
    )
    assert [path.name for path in tmp_path.iterdir()] == ["grid.yaml"]
    assert call("kcd3s-run", "--version", env=env).stdout == f"kcd3s {kcd3s.__version__}\n"
