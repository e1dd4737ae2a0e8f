"""The width of the lanes follows from the run, and changes a result only by rounding."""

import threading

import numpy as np
import pytest
from oracle import DAY
from test_engine import Spring, Toy

import qrpjax as q
from qrpjax.errors import InputError
from qrpjax.propagation.engine import drivers
from qrpjax.propagation.engine.checkpoints import Checkpoint
from qrpjax.propagation.engine.interface import Habits, Request


@pytest.fixture
def widths(monkeypatch):
    """Of each lane that is packed. The other tests keep to one width."""
    seen, pack = [], drivers._lanes
    monkeypatch.delenv("QRPJAX_LANES")
    monkeypatch.setattr(drivers, "_lanes", lambda x, width: seen.append(width) or pack(x, width))
    return seen


def test_the_width_follows_the_size_unless_it_is_set(widths, monkeypatch):
    assert [drivers.lane_width("cpu", n) for n in (1, 8, 9, 127, 128)] == [4, 4, 16, 16, 64]
    monkeypatch.setenv("QRPJAX_LANES", "32")
    assert (drivers.lane_width("cpu", 1), drivers.lane_width("gpu", 1)) == (32, 4096)
    assert drivers._for_survivors(32, 1, 1e9) == 32
    monkeypatch.setenv("QRPJAX_LANES", "1")
    with pytest.raises(InputError, match="QRPJAX_LANES"):
        drivers.lane_width("cpu")


@pytest.mark.parametrize(
    ("width", "count", "segments", "narrowed"),
    [(64, 32, 10, 16), (64, 33, 99, 64), (64, 1, 9, 64), (64, 8, 40, 4), (4096, 1, 99, 4096)],
)
def test_survivors_get_narrow_lanes_once_that_pays(widths, width, count, segments, narrowed):
    assert drivers._for_survivors(width, count, segments) == narrowed


def test_the_runs_of_an_analysis_share_one_width(widths, cli):
    cli("deorbit --altitude 500 --inclination 98 --area 1 --bus-mass 10 --samples 2")
    assert set(widths) == {16}


def test_a_small_sweep_shares_its_lanes_among_the_threads(widths, cli, monkeypatch):
    meeting, put = threading.Barrier(2, timeout=60), drivers._on_path
    monkeypatch.setattr(drivers, "_on_path", lambda *x: meeting.wait() * 0 or put(*x))
    cli("sweep --alpha 45 --samples 32 --days 0.1 --threads 2 --out one.nc")
    monkeypatch.setattr(drivers, "_on_path", put)
    cli("sweep --alpha 45 --samples 66 --days 0.1")  # its second block has two members
    assert set(widths) == {16}


class ShortSegments(Spring):  # the tests find a kernel by its classes' names
    @property
    def habits(self):
        return Habits(runs_ahead=True, segment_steps=20)


@pytest.mark.slow
def test_survivors_move_to_narrow_lanes_whatever_the_threads_and_interruptions(widths, tmp_path):
    g, most_area = np.linspace(1, 2, 40), np.where(np.arange(40) < 3, 1e9, 5.0)

    def run(**host):
        widths.clear()
        request = Request(Toy(ShortSegments, duration=600), every=1)
        return drivers.solve((g, most_area), request, drivers.Host(**host)).outputs.value[1]

    def interrupt(_):
        if 4 in widths:
            raise KeyboardInterrupt

    crossings = run(threads=1)
    assert widths[0] == 16 and 4 in widths
    first, period = (x * np.pi / np.sqrt(g[:3, None]) for x in (1 / 3, 1.5))
    np.testing.assert_allclose(crossings[:3, :120, 0], first + period * np.arange(120), 1e-8)
    np.testing.assert_array_equal(run(threads=3), crossings)
    saved = Checkpoint(tmp_path / "run")
    saved.save = lambda state, is_last: Checkpoint.save(saved, state, True)
    with pytest.raises(KeyboardInterrupt):
        run(checkpoint=saved, report=interrupt)
    np.testing.assert_array_equal(run(checkpoint=saved), crossings)
    assert widths[1] == 4


SAIL = q.Pyramid(np.radians(60), 0.5, boom=2.5, bus_mass=20, sail_mass=0.8, bus_inertia=0.3)
ORBIT = q.Orbit.from_altitude(600e3, inclination=np.radians(98))
RUNS = {
    "life": lambda: q.simulate_life(SAIL, ORBIT, times=[0.05 * DAY]).drag_area,
    "mean elements": lambda: q.mean_orbit(SAIL, ORBIT, times=[10 * DAY]).e,
    "pyramid": lambda: q.propagate(SAIL, ORBIT, duration=600, stop="never").final.axis_x,
    "roof": lambda: q.propagate(q.Sail(), duration=DAY).final.phi,
}


@pytest.mark.slow
@pytest.mark.parametrize("name", RUNS)
def test_one_craft_runs_in_a_narrow_lane_and_differs_only_by_rounding(widths, name):
    alone = RUNS[name]()
    assert set(widths) == {4}
    with drivers.lanes_for(64):
        np.testing.assert_allclose(RUNS[name](), alone, 1e-4 if name == "life" else 1e-8)


def test_mean_elements_are_packed_anew_as_members_re_enter(monkeypatch):
    counts, pack = [], drivers._lanes
    monkeypatch.setattr(drivers, "_lanes", lambda x, n: counts.append(len(x)) or pack(x, n))
    q.mean_orbit(q.Sphere(bus_mass=10, area=np.tile([10, 0.1], 16)), ORBIT, times=[5000 * DAY])
    assert counts[1] == 32 and 16 in counts
