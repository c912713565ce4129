"""Digests of `fine`, and of the rosette, shapes and smallest dot of `clustered`. They never change.

`python -m tests.screens.fine_dots` checks this machine against them, without pytest.
"""

import hashlib
import json
import platform
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import tifffile

import rasterflow
from tests.release.pages import page

STORED = Path(__file__).with_suffix(".json")


def artwork(inks, dtype=np.uint8):
    """The release's page, with a patch of soft texture in it."""
    ink = page(inks, dtype)
    y, x, plane = np.indices((90, 200, inks), np.int64)
    ink[200:290, 250:450] = (90 + (x * x * 7 + y * y * 13 + x * y * 5 + plane * 11) % 47) * (
        np.iinfo(dtype).max // 255
    )
    return ink


def screened(method, inks=4, dtype=np.uint8, **options):
    return rasterflow.halftone(artwork(inks, dtype), method, **options)


def rendered(profile, dpi, **overrides):
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "page.tif")
        tifffile.imwrite(source, artwork(4)[150:350, 200:500], photometric="separated", resolution=(dpi, dpi))
        report = rasterflow.render(source, Path(folder, "{ink}.tif"), profile, overrides=overrides)
        return np.array([tifffile.imread(file) for file in report.files])


fine, clustered = partial(screened, "fine"), partial(screened, "clustered")
CASES = {
    "fine": fine,
    "fine, one ink": partial(fine, inks=1),
    "fine, six inks": partial(fine, inks=6, seed=5, coupling=1, strength=2),
    "fine, 4 levels": partial(fine, levels=4),
    "fine, 16 levels": partial(fine, levels=16, mix="adjacent", coupling=0),
    "fine, binomial": partial(fine, levels=4, mix="binomial"),
    "fine, 1:2": partial(fine, resolution=(720, 1440)),
    "fine, 2:1": partial(fine, resolution=(1200, 600), levels=4),
    "fine, dot size": partial(fine, dot_size=65),
    "fine, dot size at 1:2": partial(fine, dot_size=55, resolution=(720, 1440)),
    "cmyk-fine": partial(rendered, "cmyk-fine", 600),
    "cmyk-fine, enlarged": partial(rendered, "cmyk-fine", 200),
    "roll-inkjet by fine": partial(rendered, "roll-inkjet", 360, **{"screen.method": "fine"}),
    "clustered, clear": partial(clustered, resolution=2400, ruling=150, rosette="clear"),
    "clustered, dot": partial(clustered, resolution=(1200, 2400), ruling=133, rosette="dot", min_dot=3),
    **{
        f"clustered, {shape}, {least}": partial(
            clustered, 1, ruling=55, angle=22.5, shape=shape, min_dot=least
        )
        for shape in ("elliptical", "square", "line")
        for least in (0, 8)
    },
}


def digest(case):
    return hashlib.sha256(np.ascontiguousarray(CASES[case]())).hexdigest()[:16]


def main():
    stored = json.loads(STORED.read_text())
    wrong = [case for case in CASES if digest(case) != stored[case]]
    print(f"{len(CASES) - len(wrong)} of {len(CASES)} agree on {platform.machine()}", *wrong, sep="\n")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
