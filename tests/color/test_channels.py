import numpy as np
import pytest

from rasterflow.errors import InputError
from rasterflow.pipeline.contone import plan
from tests.layout.pages import CMYK, device, noise, page_of, printed, whole

WITH_WHITE = {**{ink: {} for ink in CMYK}, "Orange": {}, "White": {"source": "alpha"}}


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("space", "colors"), [("grey", 1), ("rgb", 3), ("lab", 3), ("cmyk", 4)])
def test_transparent_is_bare_paper_and_opaque_is_untouched(space, colors, dtype):
    planes = noise(colors + 2, 2, 50, dtype)
    planes[-1, 0], planes[-1, 1] = 0, np.iinfo(dtype).max
    profile = device([*CMYK, "Orange"])
    inks = printed(page_of(planes, space, spots=("Orange",), alpha=True), profile)
    assert not inks[:, 0].any()
    assert np.array_equal(inks[:, 1], printed(page_of(planes[:-1], space, spots=("Orange",)), profile)[:, 1])


def test_half_transparent_black_is_mid_grey():
    veil, grey = np.array([0, 0, 0, 127], np.uint8), np.full(3, 128, np.uint8)
    assert np.array_equal(
        printed(page_of(veil[:, None, None], "rgb", alpha=True)), printed(page_of(grey[:, None, None], "rgb"))
    )


def test_the_colour_under_transparency_does_not_bleed_when_enlarged():
    planes = np.zeros((4, 4, 4), np.uint8)
    planes[:, :, 2:] = 255
    assert not printed(page_of(planes, "rgb", alpha=True, resolution=(100, 100))).any()


def test_the_alpha_channel():
    profile = device(WITH_WHITE, resolution=254, media={"margins": 0.1})
    planes = noise(4, 5, 6)
    contone = plan(page_of(planes, "rgb", alpha=True, resolution=None), profile)
    assert contone.channels == (*CMYK, "Orange", "Alpha")
    assert np.array_equal(whole(contone)[4:], [np.zeros((7, 8)), np.pad(planes[3], 1)])
    opaque = printed(page_of(planes, "cmyk", resolution=None), profile)
    assert np.array_equal(opaque[5], np.pad(np.full((5, 6), 255), 1))


@pytest.mark.parametrize(
    ("names", "fed", "warned"),
    [
        (("Green", "Spot Orange"), (1, 0), []),
        (("spot_orange", "GREEN"), (0, 1), []),
        (("", ""), (0, 1), []),
        (("Green",), (None, 0), []),
        (("PANTONE 021", "Green"), (0, 1), ['"PANTONE 021" goes to the ink Spot Orange']),
        (("Foil", "Spot Orange"), (1, None), ['"Foil" is not printed']),
        (("yellow", "Green"), (0, 1), ['"yellow" goes to the ink Spot Orange']),
        (("Green", "Green", ""), (None, 0), ['"Green" is not printed', "channel 3 is not printed"]),
    ],
)
def test_spots_go_by_name_then_by_position(names, fed, warned):
    planes = noise(4 + len(names), 3, 5)
    contone = plan(page_of(planes, "cmyk", spots=names), device([*CMYK, "Spot Orange", "Green"]))
    spots = [0 * planes[0] if index is None else planes[4 + index] for index in fed]
    assert np.array_equal(whole(contone), [*planes[:4], *spots])
    assert len(contone.warnings) == len(warned)
    assert all(text in warning for text, warning in zip(warned, contone.warnings, strict=True))


def test_a_channel_named_after_an_ink_never_goes_to_another():
    contone = plan(page_of(noise(5, 3, 5), "cmyk", spots=("White",)), device(WITH_WHITE))
    assert not whole(contone)[4].any() and '"White" is not printed' in contone.warnings[0]


def test_a_spot_with_no_ink_leaves_the_page_intact():
    planes = noise(5, 3, 5)
    contone = plan(page_of(planes, "cmyk", spots=("Gold",)), device())
    assert np.array_equal(whole(contone), planes[:4]) and "Gold" in contone.warnings[0]


def test_device_channels_follow_their_names_or_the_plane_order():
    planes, profile = noise(5, 3, 5), device(["Black", "Cyan", "Magenta", "Yellow", "Orange"])
    assert np.array_equal(
        printed(page_of(planes, "device", spots=("",) * 5), profile), planes[[1, 2, 3, 0, 4]]
    )
    named = page_of(planes, "device", spots=("Orange", *CMYK))
    assert np.array_equal(printed(named, profile), planes[[1, 2, 3, 4, 0]])


def test_a_page_of_which_nothing_would_print_is_refused():
    with pytest.raises(InputError, match="White"):
        plan(page_of(noise(1, 3, 5), "device", spots=("White",)), device(WITH_WHITE))
