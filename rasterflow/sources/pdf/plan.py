"""How a page is to be drawn for a device: in which channels, and what becomes of each of its colours."""

from dataclasses import dataclass, field

from rasterflow.color import equivalents, icc, spots
from rasterflow.page import Space as PageSpace
from rasterflow.page import SpotColor, SpotFate
from rasterflow.profile.device import DeviceProfile
from rasterflow.profile.ink import PROCESS, Ink
from rasterflow.remarks import Remarks
from rasterflow.sources.pdf import working
from rasterflow.sources.pdf.objects import at
from rasterflow.sources.pdf.spaces import Paint, Space
from rasterflow.sources.pdf.survey import Survey
from rasterflow.sources.pdf.working import Working

INSTALL = "install MuPDF (pip install pymupdf-lite) or Ghostscript, and leave --pdf-renderer at auto"

_MOST_PLATES = 27
"""With CMYK and opacity, as many channels as MuPDF can blend."""


@dataclass
class Plan:
    space: PageSpace = "cmyk"
    colors: Working = field(default_factory=Working)
    as_grey: Paint = Paint.NONE
    """The kinds of colour that are drawn as the grey that they are."""
    planes: list[str] = field(default_factory=list)
    """The names of the page's spot channels."""
    mixed: list[str] = field(default_factory=list)
    """The spot colours that are drawn apart, as overprint needs, and then mixed into the process inks."""
    aliases: dict[str, str] = field(default_factory=dict)
    """What the renderer knows each spot colour as: plain letters, and one name for those of one ink."""
    replaced: dict[str, tuple[float, ...]] = field(default_factory=dict)
    """The CMYK of each spot colour that the renderer is to print otherwise than the file says."""
    unpainted: set[str] = field(default_factory=lambda: {"None"})
    fates: list[SpotFate] = field(default_factory=list)

    def hides(self, space: Space) -> bool:
        """Whether nothing in that colour space prints."""
        return bool(space.colorants) and self.unpainted.issuperset(space.colorants)

    @property
    def plates(self) -> tuple[str, ...]:
        """The colorants that the renderer keeps apart from CMYK."""
        own = (f"plate-{place}" for place in range(len(self.planes)))
        return (*(self.aliases[name] for name in self.mixed), *own)

    def give_plane(self, name: str) -> str:
        """Returns the plane's colorant."""
        if name not in self.planes:
            self.planes.append(name)
        return f"plate-{self.planes.index(name)}"


def plan(survey: Survey, device: DeviceProfile | None, remarks: Remarks, *, separates: bool) -> Plan:
    """Plan a surveyed page for a device.

    With no device, the page is planned for plain CMYK. `separates`: the renderer can draw in inks.
    """
    device = device or DeviceProfile(inks={ink: Ink() for ink in PROCESS})
    made = Plan()
    for name in survey.spots:
        route = _route_spot(name, made, survey, device, separates)
        route.tell(remarks, f'the spot colour "{name}"')
        made.fates.append(route.spot)
    if "All" in survey.colorants and separates:
        made.fates.append(SpotFate("All", "ink", "prints on every plate"))
        for channel in device.spots:
            made.give_plane(channel)
    if not survey.overprints and not made.planes:
        made.mixed.clear()  # the file's own conversion is then exact
    if made.mixed and len(made.plates) > _MOST_PLATES:
        made.mixed.clear()
        remarks.warn(f"the page has over {_MOST_PLATES} spot colours, so those with no ink cannot overprint")
    paints = survey.paints
    if made.planes or not made.unpainted.issuperset(survey.spots):
        paints |= Paint.INKS

    neutral = Paint.NO_INK | Paint.K | Paint.RGB_BLACK
    if len(device.process) == 1 and device.color.icc is None:
        neutral |= Paint.RGB_GREY
    if not paints & ~(neutral | Paint.GREY) and _grey_prints_the_same(survey, device):
        made.space, made.as_grey = "grey", neutral
    elif not separates:
        made.space, made.as_grey = "rgb", Paint.K
        _warn_of_rgb(survey, paints, device, remarks)
    elif paints & Paint.ANY_RGB and not _needs_inks(survey, paints, device):
        made.space = "rgb"
    else:
        made.colors = working.choose(survey, device.color, len(device.process), remarks)
        if made.colors.is_the_files and not device.color.rich_black:
            made.as_grey = Paint.RGB_BLACK
        if paints & Paint.ANY_CMYK and survey.transparent and survey.blending & {"rgb", "lab"}:
            remarks.warn(
                "the page blends transparency in RGB, so its CMYK had to pass through RGB; "
                "export it with a CMYK blending space"
            )
    return made


def _route_spot(name: str, made: Plan, survey: Survey, device: DeviceProfile, separates: bool) -> spots.Route:
    """Decide on a spot colour, and record it."""
    made.aliases[name] = f"spot-{len(made.aliases)}"
    route = spots.by_name(name, device) or spots.as_the_file_says(name)
    shared = any(
        name in space.colorants and len(set(space.colorants) - {"None"}) > 1 for space in survey.spaces
    )
    if not separates:
        if route.channel:
            route = spots.omitted(name, f"pdfium cannot draw it for the ink {route.channel}; {INSTALL}")
        elif route.color:
            made.replaced[name] = _cmyk(route.color, device)
        if shared and (route.color or route.spot.fate == "omitted"):
            detail = f"{route.spot.detail}; where it is mixed with other inks pdfium prints it all the same"
            route = spots.Route(SpotFate(name, route.spot.fate, detail), doubtful=True)
    elif route.channel or route.color or (shared and route.spot.fate == "omitted"):
        made.aliases[name] = made.give_plane(route.channel or name)
    elif route.spot.fate == "process":
        made.mixed.append(name)
    if route.spot.fate == "omitted":
        made.unpainted.add(name)
    return route


def _cmyk(color: SpotColor, device: DeviceProfile) -> tuple[float, ...]:
    inks = dict(zip(device.process, equivalents.equivalent(color, device).tolist(), strict=True))
    return tuple(inks.get(ink, 0) for ink in PROCESS)


def _grey_prints_the_same(survey: Survey, device: DeviceProfile) -> bool:
    """Whether a page with nothing but greys and K gives the same inks from one channel as from four."""
    color, paints = device.color, survey.paints
    if paints & Paint.NO_INK and survey.overprints:
        return False
    if color.convert_grey or (len(device.process) == 1 and color.icc is not None):
        return not paints & Paint.ANY_CMYK
    return not (color.rich_black or color.convert_cmyk or icc.link_input(color) == "CMYK")


def _needs_inks(survey: Survey, paints: Paint, device: DeviceProfile) -> bool:
    """Whether a page with RGB has to be drawn in CMYK. If not, it is separated as an RGB picture is."""
    if paints & Paint.ANY_CMYK:
        return True
    if len(device.process) == 1:
        return False
    return (
        _has_cmyk_intent(survey)
        or bool(paints & Paint.WIDE)
        or bool(paints & Paint.GREY and not device.color.convert_grey)
    )


def _has_cmyk_intent(survey: Survey) -> bool:
    return bool(at(survey.leaf.output_intent, "/N") == 4)


def _warn_of_rgb(survey: Survey, paints: Paint, device: DeviceProfile, remarks: Remarks) -> None:
    """Name what pdfium, which draws only in RGB, cannot keep."""
    if survey.overprints and paints & Paint.ANY_CMYK:
        remarks.warn(f"the page sets overprint, which pdfium ignores; {INSTALL}")
    if _has_cmyk_intent(survey) and paints & Paint.ANY_RGB and len(device.process) > 1:
        remarks.warn(f"pdfium cannot convert colour to the file's output intent; {INSTALL}")
    if "All" in survey.colorants and device.spots:
        remarks.warn(f"pdfium leaves the colour All off the plates of {', '.join(device.spots)}; {INSTALL}")
    if paints & Paint.INKS or (paints & Paint.K and len(device.process) > 1):
        remarks.warn(
            f"the page's CMYK had to pass through RGB in pdfium, which changes its values; {INSTALL}"
        )
    elif paints & Paint.GREY and len(device.process) == 4 and not device.color.convert_grey:
        remarks.note("the page's greys are separated with its RGB, as pdfium cannot keep them to K")
