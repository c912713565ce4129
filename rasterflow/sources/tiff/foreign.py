"""The TIFF pages that libvips decodes: Group 3 fax, JPEG, subsampled YCbCr and rarer codings."""

from rasterflow.sources import vips
from rasterflow.sources.base import Unsupported
from rasterflow.sources.decoding.pieces import planar_strips
from rasterflow.sources.decoding.tags import Tag
from rasterflow.sources.tiff.meaning import Photometric
from rasterflow.sources.tiff.storage import Storage
from rasterflow.strips import Strips


def strips(storage: Storage, channels: int, rows: int) -> Strips:
    """Decode a page. libvips has applied polarity, palette and premultiplication."""
    tags, sizes = (
        storage.tags,
        storage.segments()[..., 1].ravel(),
    )  # refuses a truncated file before its first row
    coding = f"TIFF compression {storage.compression}"
    if storage.planes == 2:  # libvips scrambles these
        raise Unsupported(f"two separate planes in {coding}")
    lab = tags.integer(Tag.Photometric, 0) == Photometric.CIE_LAB
    if storage.bits == 12 or (lab and storage.bits == 8):  # libvips would call these damaged
        raise Unsupported(f"these samples in {coding}")
    mends = tags.alone()  # libvips would walk through every page.
    for tag in (Tag.StripByteCounts, Tag.TileByteCounts):
        if not tags.integers(tag).all():
            mends |= tags.rewritten(tag, sizes)
    mapped = vips.Mapped(tags.file, mends)
    # Damage to fax and JPEG data is only a warning to libtiff.
    image = mapped.load("tiffload", fail_on="warning", unlimited=True)
    if image.format == "float":
        image = image.colourspace("rgb16")
    elif image.bands == 1 and channels == 3:  # a palette of greys
        image = image.bandjoin([image, image])
    elif image.bands == 4 and channels == 3:  # subsampled YCbCr comes with an opaque alpha
        image = image[:3]
    expected = (storage.width, storage.height, channels, "uchar" if storage.bits <= 8 else "ushort")
    if (image.width, image.height, image.bands, image.format) != expected or image.coding != "none":
        raise Unsupported(f"these samples in {coding}")
    return planar_strips(mapped.pieces(image), image.height, rows)
