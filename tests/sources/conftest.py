"""The PDF renderers, as fixtures."""

import pytest


def _installed(name, tool):
    if name == "ghostscript":
        tool("gs")
    if name == "mupdf":
        pytest.importorskip("pymupdf")
    return name


@pytest.fixture(params=["pdfium", "ghostscript", "mupdf"])
def renderer(request, tool):
    return _installed(request.param, tool)


@pytest.fixture(params=["ghostscript", "mupdf"])
def separating(request, tool):
    """A renderer that draws in inks."""
    return _installed(request.param, tool)
