import pytest

import rasterflow
from rasterflow.profile.ink import PROCESS, Ink
from rasterflow.profile.loading import load_profile
from rasterflow.screens.options import Drops


@pytest.mark.parametrize(
    ("overrides", "process", "spots", "alpha"),
    [
        ({"planes": ["Black"]}, ("Black",), (), False),
        ({"planes": ["Yellow", "Magenta", "Cyan"]}, PROCESS[:3], (), False),
        ({"inks.Black": None, "inks.K.channel": "Black"}, PROCESS, (), False),
        ({"inks.LC.light_of": "Cyan", "inks.White.source": "alpha"}, PROCESS, (), True),
        ({"inks.Red": {}, "inks.Gold": {}, "inks.Again.channel": "Red"}, PROCESS, ("Red", "Gold"), False),
    ],
)
def test_channels_follow_from_the_inks(overrides, process, spots, alpha):
    profile = load_profile("cmyk-2bit", overrides)
    assert (profile.process, profile.spots, profile.uses_alpha) == (process, spots, alpha)


def test_an_ink_may_have_fewer_levels_than_its_bits():
    overrides = {"bits": 4, "levels": 5, "inks.Cyan.drops": [4, 9], "inks.Black.levels": 8}
    profile = load_profile("cmyk-2bit", overrides)
    assert [profile.levels_of(ink) for ink in profile.inks] == [3, 5, 5, 8]


def test_drops_reach_the_screen(stored):
    drops = load_profile(stored / "device.toml").drops_of("Cyan")
    assert drops == Drops(volumes=(3.5, 7, 12), overlap=20, caps=(70, 80, 100))


@pytest.mark.parametrize(("keep_limits", "limit"), [(False, 100), (True, 90)])
def test_uncalibrated_keeps_only_how_dots_are_made(stored, keep_limits, limit):
    profile = load_profile(stored / "device.toml")
    plain = profile.uncalibrated(keep_limits=keep_limits)
    assert [plain.channel_of(ink) for ink in plain.inks] == list(profile.inks)
    assert (plain.total_ink_limit, plain.inks["Cyan"].limit) == (None, limit)
    for name, ink in plain.inks.items():
        assert (ink.curve, ink.dot_gain, ink.choke) == (None, None, 0)
        for fact in ("screen_of", "drops_of", "levels_of", "color_of"):
            assert getattr(plain, fact)(name) == getattr(profile, fact)(name)


@pytest.mark.parametrize(
    ("override", "words"),
    [
        ("screen.method=jarvis", "the texture method but is used with the jarvis method"),
        ("inks.Cyan.screen.method=omni", "the texture method but is used with the omni method"),
        ("resolution=720", "720 x 1440 dpi but is used with 720 x 720 dpi"),
        ("inks.Cyan.limit=80", "a limit of 90% but is used with a limit of 80%"),
    ],
)
def test_a_curve_warns_outside_the_conditions_it_was_measured_in(stored, override, words):
    assert load_profile(stored / "device.toml").warnings() == []
    [warning] = load_profile(stored / "device.toml", [override]).warnings()
    assert f"the curve of Cyan was measured with {words}" in warning


def test_doubtful_settings_warn():
    missing, fraction = load_profile("cmyk-2bit", ["inks.Magenta=", "inks.Cyan.limit=0.9"]).warnings()
    assert "no ink prints Magenta" in missing
    assert "a full solid is 100" in fraction


@pytest.mark.parametrize(
    ("overrides", "words"),
    [
        (["inks.Black.dot_gain=0.15"], "15% is written 15"),
        (["screen.method=iterative", "screen.converge=0.06"], "cannot render"),
    ],
)
def test_a_setting_that_cannot_be_meant_warns(overrides, words):
    [warning] = load_profile("mono-1bit", overrides).warnings()
    assert words in warning


@pytest.mark.parametrize(("dpi", "edge", "beyond"), [(203, 101.5, 102), (7680, 15, 14.9)])
def test_a_profile_takes_the_rulings_that_the_screen_does(dpi, edge, beyond):
    settings = {"resolution": dpi, "screen.method": "clustered"}
    assert load_profile("mono-1bit", settings | {"screen.ruling": edge}).screen.ruling == edge
    with pytest.raises(rasterflow.RasterflowError, match=rf"screen\.ruling: .*{edge}"):
        load_profile("mono-1bit", settings | {"screen.ruling": beyond})
    with pytest.raises(rasterflow.RasterflowError, match=str(edge)):
        rasterflow.halftone([[0.5]], "clustered", ruling=beyond, resolution=dpi)


def test_colours_for_proofs():
    inks = {"LK": Ink(light_of="Black", density=40), "Warm Red": Ink(), "Own": Ink(color="#AABBCC")}
    profile = load_profile("mono-1bit", {"inks": inks})
    assert [profile.color_of(ink) for ink in profile.inks] == ["#000000", "#999999", "#e8262d", "#aabbcc"]
