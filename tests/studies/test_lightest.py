"""`design --objective mass`."""

import re
import tomllib
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest
import trimesh
from scipy.optimize import brentq

import qrpjax as q
from qrpjax.analysis.lifetime.lifetimes import Lifetimes, verdict_of
from qrpjax.analysis.lifetime.rules import own_limit

BUS = "--bus-mass 20 --bus-length 0.34 --bus-width 0.226 --bus-height 0.226"
SAIL = "--alpha 70 --boom 1.8 --offset 0.58 --sail-density 0.02 --boom-density 0.06"
SUN = "--epoch 2027-03-15 --f107 120 --ap 12"
STEADY = f"--altitude 680 --inclination 52 --raan 0 {SUN} --mission-years 1 --pointing tumbling"
DESIGN = f"design --objective mass {BUS} {SAIL} --housing-mass 0.3"
FCC = f"{DESIGN} {STEADY} --rule fcc"


@pytest.mark.parametrize("percentile", [50, 90, 99])
def test_the_stricter_deadline_is_met_exactly_when_the_verdict_is_a_pass(percentile):
    random, limit = np.random.default_rng(percentile), own_limit(5, percentile)
    centres = np.geomspace(0.3, 1.2, 200) * limit.time
    each = [Lifetimes(x * random.lognormal(0, 0.2, 64), method_error=0.05) for x in centres]
    passes = [verdict_of(x.interval(percentile), limit) == "pass" for x in each]
    assert [x.meet(x.with_errors(limit)) for x in each] == passes and 20 < sum(passes) < 180


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("--rule fcc", "--mission-years"),
        ("--years 5 --min-alpha 80 --max-alpha 60", "min_alpha_deg = 80 is above"),
        ("--years 5 --samples 8", "samples = 8 is too few"),
        ("--years 5 --reentry-km 400", "still in orbit"),
        ("--years 5 --out a.html", "End it in .toml"),
        ("--years 5 --out mine.toml", "--overwrite"),
        ("--mission-years 1 --altitude 5000", "Give --years"),
    ],
)
def test_a_bad_request_names_its_remedy(cli, flags, words):
    Path("mine.toml").write_text("boom_m = 2")
    orbit = "--inclination 52" + " --altitude 600" * ("altitude" not in flags)
    assert words in cli(f"{DESIGN} {orbit} {flags}", expect=2).err
    assert Path("mine.toml").read_text() == "boom_m = 2"


def test_other_objectives_still_leave_a_missions_keys_aside(cli):
    """So a study with a grid of apertures is one design, and its `out` is not written to."""
    Path("s.toml").write_text('alpha_deg = [35, 45]\nmission_years = 3\nout = "s.nc"')
    run = cli("design s.toml --json")
    assert run.json["objective"] == "averaged" and "goes with --objective mass" in run.err
    Path("old.toml").write_text("Lifetime study\nsamples = 1")
    assert "no use for samples" in cli("sensitivity old.toml --days 0.01").err
    point = f"design --objective mass {SAIL} {STEADY} --years 25"
    assert "the bus has no shape" in cli(point, expect=2).err
    assert "real orbit" in cli("design --objective mass --years 5", expect=2).err


@pytest.mark.slow
def test_the_lightest_sail_passes_and_a_shorter_boom_fails(cli):
    uncertain = "--dispersion bus_mass_kg:sigma=0.4 boom_m:low=1.78,high=1.82"
    found = cli(f"{FCC} {uncertain} --magnetic-damping 1e-4 --damper-mass 0.1 --json").json
    study = tomllib.loads(Path("lightest.toml").read_text())
    assert study == found["inputs"] and Path("design.png").exists()
    assert not found["damper"] and not study.keys() & {"damper_mass_kg", "magnetic_damping_n_m_s"}
    boom = study["boom_m"]
    assert found["added_mass_kg"] == pytest.approx(0.3 + 0.24 * boom + 0.02 * found["sail_area_m2"])
    assert study["dispersion"]["boom_m"]["high"] == pytest.approx(boom * 1.82 / 1.8)
    # The apex stays on the bus.
    gap = study["offset_m"] - 2 / 3 * boom * np.cos(np.radians(study["alpha_deg"]))
    assert gap == pytest.approx(0.58 - 1.2 * np.cos(np.radians(70)), abs=1e-3)

    def verdict(factor):
        ends = {key: factor * x for key, x in study["dispersion"]["boom_m"].items()}
        shorter = {"boom_m": factor * boom, "dispersion": study["dispersion"] | {"boom_m": ends}}
        return q.assess("lightest.toml", **shorter)["cases"]["sail"]["rules"]["fcc"]["verdict"]

    assert [verdict(x) for x in (1, 0.985, 0.9)] == ["pass", "too_close", "fail"]


@pytest.mark.slow
@pytest.mark.parametrize("widest", [90, 55])
def test_no_aperture_of_a_grid_is_lighter(widest):
    """Each one's boom comes from SciPy's root finder on `mean_orbit`."""
    orbit = q.Orbit.from_altitude(680e3, inclination=np.radians(52))
    world = q.Environment(epoch="2027-03-15", f107=120, ap=12)
    hardware = {"bus_mass": 20, "sail_density": 0.05, "boom_density": 0.02}

    def mass(alpha):
        def late(boom):
            mean = q.mean_orbit(q.Pyramid(alpha, boom=boom, **hardware), orbit, world, times=[1e10])
            return float(np.log(1.025 * mean.reentry_time / (4 * 365.25 * 86400)))

        return q.Pyramid(alpha, boom=brentq(late, 1, 9, xtol=1e-3), **hardware).added_mass

    found = q.lightest_sail(
        **{"bus_mass_kg": 20, "sail_density_kg_m2": 0.05, "boom_density_kg_m": 0.02},
        **{"altitude_km": 680, "inclination_deg": 52, "raan_deg": 0, "epoch": "2027-03-15"},
        **{"f107": 120, "ap": 12, "years": 4, "pointing": "tumbling", "max_alpha_deg": widest},
    )
    least = min(map(mass, np.radians(np.linspace(30, widest, 6))))
    assert found["added_mass_kg"] == pytest.approx(least, 0.02) and "out" not in found
    assert found["alpha_deg"] <= widest and found["verdicts"] == {"years": "pass"}


@pytest.mark.slow
def test_a_probability_counts_every_error_and_the_study_keeps_its_dispersions(cli):
    orbit = f"--a 7060 --e 0.002 --inclination 52 --raan 0 {SUN} --pointing tumbling"
    uncertain = "--dispersion e:low=0.0019,high=0.0021 alpha_deg:low=60,high=80"
    line = f"design --objective mass --bus-mass 20 {SAIL} {orbit} {uncertain} --years 4 --overwrite"
    assert "add --probability 0.9" in cli(line).out
    assert cli(line, "--probability", 0.8, "--json").json["verdicts"] == {"years": "pass"}
    for factor in (1, 0.98):
        boom = factor * tomllib.loads(Path("lightest.toml").read_text())["boom_m"]
        lives = cli(f"deorbit lightest.toml --boom {boom}").out
        odds = int(re.search(r"4-year limit: passes.*Probability: (\d+) %", lives)[1])
        assert (odds >= 80) == (factor == 1)


@pytest.mark.slow
def test_an_impossible_request_says_which_limit_binds(cli):
    def binding(line):
        found = cli(line, "--json", "--overwrite", expect=2).json
        assert found["feasible"] is False
        return found["binding"]

    text = cli(f"{FCC} --max-boom 1 --max-alpha 60", expect=2).out
    assert "max_boom_m = 1 binds" in text and "raise --max-alpha" in text
    assert binding(f"{FCC} --deploy-years 6") == "deploy_years"
    assert binding(f"{FCC} esa --injection 2020-01-01 --mission-years 8") == "rule"
    assert binding(FCC.replace("density 0.02", "density 30")) == "sail_density_kg_m2"
    Path("f.csv").write_text("altitude_km,flux\n100,1e-2\n800,1e-2")
    assert binding(FCC.replace("fcc", "esa --flux-1cm f.csv")) == "collisions"
    assert not Path("lightest.toml").exists()


@pytest.mark.slow
def test_a_low_orbit_needs_no_sail_and_its_study_finds_its_mesh(cli):
    trimesh.creation.box([1, 0.8, 0.5]).export("a.stl")
    Path("far").mkdir()
    craft = "--bus-mesh a.stl --bus-mass 180 --sail-area 9 --sail-mass 1 --housing-mass 1"
    orbit = f"--altitude 400 --inclination 52 {SUN} --mission-years 0"
    assert "no sail" in cli(f"design --objective mass {craft} {orbit} --out far/a.toml").out
    rules = cli("assess far/a.toml --json").json["cases"]["sail"]["rules"]
    assert {rule["verdict"] for rule in rules.values()} == {"pass"}


@pytest.mark.slow
def test_a_light_damper_pays(cli):
    """Weeks from 430 km, where a damped sail points into the flow and a free one tumbles."""
    orbit = f"--altitude 430 --inclination 52 --raan 0 {SUN} --years 0.04"
    sail = "--alpha 60 --max-alpha 60 --boom 2 --mount rear --sail-density 0.05"
    damper = "--magnetic-damping 3e-3 --damper-mass 0.02"
    found = cli(f"design --objective mass {BUS} {sail} {damper} {orbit} --json").json
    free, damped = ([x["boom_m"] for x in own["path"]] for own in found["searches"])
    assert found["damper"] and damped[-1] < 0.85 * free[-1]
    assert cli("deorbit lightest.toml --json").json["verdict"] == "pass"
    shorter = f"--boom {0.9 * found['boom_m']}"
    assert not cli(f"deorbit lightest.toml {shorter} --json").json["reenters"]


@pytest.mark.slow
def test_assess_credits_a_damper_in_its_smallest_sail(cli):
    """The rule's five years began long ago, so that ten days are left."""
    sail = "--alpha 60 --boom 2 --mount rear --sail-density 0.05 --magnetic-damping 3e-3"
    mission = "--mission-years 0 --injection 2022-03-25 --rule fcc"
    line = f"assess {BUS} {sail} --altitude 430 --inclination 52 --raan 0 {SUN} {mission} --json"
    least, tumbling = (
        cli(line, *x).json["least_sail"]["fcc"] for x in ([], ["--pointing=tumbling"])
    )
    assert least["boom_m"] < 0.85 * tumbling["boom_m"]
    again = cli(line.replace("--boom 2", f"--boom {least['boom_m']}")).json["cases"]["sail"]
    assert again["p90_days"] == pytest.approx(10, 0.1)


@pytest.mark.slow
def test_a_helio_stable_sail_holds_the_sun_and_comes_down(cli, monkeypatch):
    """A large sail in an eccentric orbit, which takes a month.

    The search for the aperture and offset that hold the Sun has its own tests, and is skipped.
    """
    held = SimpleNamespace(path=np.array([[np.radians(80), 1.0]]))
    monkeypatch.setattr("qrpjax.analysis.disposal.lightest.best_pyramid", lambda _: [held])
    craft = "--boom 16 --bus-mass 20 --sail-mass 2 --bus-inertia 0.5 --alpha 70 --spin0 3"
    orbit = f"--perigee 2500 --apogee 20000 --inclination 10 --raan 0 --argp 90 {SUN}"
    limits = "--max-swing 25 --release-rate 0.05 --max-offset 1 --years 0.1"
    found = cli(f"design --objective mass --pointing sun {craft} {orbit} {limits} --json").json
    assert found["verdicts"] == {"years": "pass"} and 10 < found["check"]["peak_swing_deg"] < 25
    path = found["searches"][0]["path"]
    assert (found["alpha_deg"], found["offset_m"]) == (80, 1)
    assert path[0]["added_mass_kg"] > 1.1 * path[1]["added_mass_kg"]
    # By the full equations, from the same start.
    cli("sweep lightest.toml --days 40 --stop never --tolerance 1e-8")
    with q.load("sweep.nc") as data:
        assert data.status.item() == "reentered" and 15 < data.end_days.item() < 0.1 * 365.25
