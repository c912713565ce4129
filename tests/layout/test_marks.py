import numpy as np
import pytest
import tifffile

import rasterflow
from rasterflow.layout.options import LayoutOptions
from rasterflow.layout.panels import Panels
from rasterflow.pipeline.contone import plan
from tests.layout.pages import device, noise, page_of
from tests.sources.pdfs import pdf

ALL = "crop,register,label"


def marked(marks, size=(600, 300), *, profile=None, rows=10_000, title="job.tif", panels=None, **layout):
    """Each sheet of a blank page, at ten dots to a millimetre, with its dots."""
    profile = profile or device(resolution=254)
    page = page_of(noise(1, *size[::-1]), "grey", resolution=profile.resolution)
    contone = plan(page, profile, LayoutOptions(marks=marks, **layout), panels=panels, title=title)
    laid = contone.geometry.imposition
    blank = np.zeros((len(profile.inks), laid.height, laid.width), np.uint8)
    blank.flags.writeable = False
    tops = range(0, laid.height, rows)
    return [
        (sheet, np.concatenate([sheet.cut(blank[:, top : top + rows], top) for top in tops], axis=1))
        for sheet in contone.sheets
    ]


def middles(line):
    """The middle of each run of ink."""
    edges = np.flatnonzero(np.diff(line > 0, prepend=False, append=False))
    return edges.reshape(-1, 2).mean(axis=1).tolist()


def test_crop_marks_point_at_the_edges_of_every_piece():
    ((_, dots),) = marked("crop", (200, 100), repeat="2x2", gap=3)
    assert dots.shape == (4, 370, 570) and (dots == dots[0]).all()
    assert middles(dots[0, 0]) == middles(dots[0, -1]) == [70, 270, 300, 500]
    assert middles(dots[0, :, 0]) == middles(dots[0, :, -1]) == [70, 170, 200, 300]


@pytest.mark.parametrize("resolution", [203, 600, (720, 1440)])
def test_register_marks_are_symmetric_and_the_same_on_every_plate(resolution):
    ((sheet, dots),) = marked("register", profile=device(resolution=resolution))
    assert (dots == dots[0]).all() and (dots == dots[:, ::-1]).all() and (dots == dots[:, :, ::-1]).all()
    rows, columns = np.nonzero(dots[0, : sheet.artwork.top, : sheet.artwork.left])
    sides = np.array([np.ptp(columns) + 1, np.ptp(rows) + 1]) * 25.4 / sheet.resolution
    assert sides == pytest.approx([5, 5], abs=0.2)


@pytest.mark.parametrize("panels", [None, Panels(25, 5)])
@pytest.mark.parametrize("size", [(600, 300), (3, 3), (401, 1)])
@pytest.mark.parametrize("marks", ["crop", "register", "label", ALL])
def test_marks_stay_off_the_artwork_and_the_margins_whatever_the_strips(marks, size, panels):
    options = {"profile": device(resolution=254, media={"margins": [2, 0, 3, 0]}), "panels": panels}
    pairs = zip(marked(marks, size, **options), marked(marks, size, rows=7, **options), strict=True)
    for (sheet, dots), (_, in_strips) in pairs:
        np.testing.assert_array_equal(dots, in_strips)
        assert not (sheet.artwork.part_of(dots, 0).any() or dots[:, :20].any() or dots[:, -30:].any())
        assert dots.any(axis=(1, 2)).all()


def test_marks_are_solid_in_each_ink_s_largest_drop():
    inks = {
        "Black": {},
        "Grey": {"light_of": "Black", "levels": 3},
        "White": {"source": "flood", "levels": 2},
    }
    ((_, dots),) = marked(ALL, profile=device(inks, bits=2, resolution=254))
    assert [np.unique(plate).tolist() for plate in dots] == [[0, 3], [0, 2], [0, 1]]


def test_each_plate_has_the_job_and_its_own_name():
    ((_, dots),), ((_, other),) = marked("label"), marked("label", title="another.tif")
    job, names = slice(-90, -60), slice(-30, None)
    assert dots[0, job].any() and (dots[:, job] == dots[0, job]).all()
    assert (dots[:, job] != other[:, job]).any() and (dots[:, names] == other[:, names]).all()
    assert dots[:, names].any(axis=(1, 2)).all() and dots[:, names].sum(axis=0).max() == 1


def test_a_narrow_panel_still_tells_its_number_and_both_ends_of_the_title():
    def labels(title):
        return [dots[0, -90:] for _, dots in marked("label", (360, 50), title=title, panels=Panels(12))]

    first, other = (labels("\N{SNOWMAN} Stra\xdfe\n" * 9 + end) for end in "12")
    assert len({label[30:60].tobytes() for label in first}) == 3
    assert (first[0][:30] != other[0][:30]).any()


def test_the_label_of_a_mirrored_job_reads_as_its_artwork_does():
    np.testing.assert_array_equal(marked(ALL, mirror=True)[0][1], marked(ALL)[0][1][:, :, ::-1])


def test_a_panel_keeps_its_width_and_is_marked_where_its_neighbours_end():
    profile = device(resolution=254, media={"unprintable": [0, 1, 0, 1]})
    sheets = marked("crop", (1000, 100), profile=profile, panels=Panels(40, 5))
    assert [dots.shape[2] for _, dots in sheets] == [400, 400, 300]
    assert [middles(dots[0, 0]) for _, dots in sheets] == [[1, 350, 399], [1, 50, 350, 399], [1, 50, 299]]


@pytest.mark.parametrize(
    ("options", "columns", "rows"),
    [
        ({}, [20, 250], [60, 190]),
        ({"mirror": True}, [50, 280], [60, 190]),
        ({"rotate": 90}, [10, 140], [20, 250]),
        ({"box": "trim"}, [0, 230], [0, 130]),
        ({"crop": "0px,0px,100px,100px"}, [0, 100], [0, 100]),
    ],
)
def test_crop_marks_point_at_the_trim_of_a_page_with_bleed(tmp_path, options, columns, rows):
    (tmp_path / "a.pdf").write_bytes(pdf("", size=(300, 200), entries="/TrimBox[20 10 250 140]"))
    options |= {"marks": "crop", "overrides": {"resolution": 72}}
    [file] = rasterflow.render(tmp_path / "a.pdf", tmp_path / "a.tif", "mono-1bit", **options).files
    dots, room = tifffile.imread(file), 20
    assert (np.flatnonzero(dots[0]) - room).tolist() == columns
    assert (np.flatnonzero(dots[:, 0]) - room).tolist() == rows
