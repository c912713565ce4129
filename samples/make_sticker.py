"""Makes a sticker as a designer would send it: `python samples/make_sticker.py sticker.pdf [photograph]`.

It has an RGB photograph, K text, a Pantone red, an overprinting White and a CutContour line.
"""

import io
import sys
from pathlib import Path

import pikepdf
from pikepdf import Dictionary, Name
from PIL import Image, ImageOps

MM = 72 / 25.4
WIDTH, HEIGHT = 86, 66
COFFEE = (70, 226, 1000, 846)
"""Where the sample page has a photograph, in pixels."""


def spot(name, cmyk):
    """A spot colour, and the process inks that stand in for it on a screen."""
    tint = Dictionary(FunctionType=2, Domain=[0, 1], N=1, C0=[0, 0, 0, 0], C1=cmyk)
    return [Name.Separation, Name(f"/{name}"), Name.DeviceCMYK, tint]


def rounded(inset, radius):
    """The outline of a rounded rectangle, in millimetres."""
    left, bottom, right, top, r = inset, inset, WIDTH - inset, HEIGHT - inset, radius
    corners = [(right, bottom, 1, 0), (right, top, 0, 1), (left, top, -1, 0), (left, bottom, 0, -1)]
    k = 0.448 * r  # from a corner to the control points of a quarter circle
    path = f"{left + r} {bottom} m"
    for x, y, dx, dy in corners:  # each is reached along (dx, dy), and left by a turn to the left
        path += f" {x - r * dx} {y - r * dy} l {x - k * dx} {y - k * dy}"
        path += f" {x - k * dy} {y + k * dx} {x - r * dy} {y + r * dx} c"
    return f"{path} h"


def photograph(pdf, picture):
    picture = ImageOps.fit(picture.convert("RGB"), (874, 425))  # 74 by 36 mm at 300 dpi
    picture.save(jpeg := io.BytesIO(), "JPEG", quality=92)
    size = {"Width": picture.width, "Height": picture.height, "BitsPerComponent": 8}
    return pdf.make_stream(
        jpeg.getvalue(), Subtype=Name.Image, ColorSpace=Name.DeviceRGB, Filter=Name.DCTDecode, **size
    )


def sticker(picture):
    pdf = pikepdf.new()
    page = pdf.add_blank_page(page_size=(WIDTH * MM, HEIGHT * MM))
    page.Resources = Dictionary(
        XObject=Dictionary(Photo=photograph(pdf, picture)),
        Font=Dictionary(
            Bold=Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name("/Helvetica-Bold"))
        ),
        ExtGState=Dictionary(Overprint=Dictionary(OP=True, op=True, OPM=1)),
        ColorSpace=Dictionary(
            Red=spot("PANTONE 185 C", [0, 0.91, 0.76, 0]),
            White=spot("White", [0.3, 0, 0, 0]),
            Cut=spot("CutContour", [0, 1, 0, 0]),
        ),
    )
    drawing = f"""
        {MM} 0 0 {MM} 0 0 cm
        q 74 0 0 36 6 24 cm /Photo Do Q
        /Red cs 1 scn 6 18 74 5 re f
        0 0 0 1 k BT /Bold 7 Tf 11 10 Td (Dots, not promises) Tj ET
        /Overprint gs
        /White cs 1 scn {rounded(4.5, 2.5)} f
        /Cut CS 1 SCN 0.1 w {rounded(3, 4)} S
    """
    page.Contents = pdf.make_stream(drawing.encode())
    return pdf


if __name__ == "__main__":
    output, *given = sys.argv[1:] or ["sticker.pdf"]
    photo = Image.open(given[0]) if given else Image.open(Path(__file__).with_name("page.tif")).crop(COFFEE)
    sticker(photo).save(output)
