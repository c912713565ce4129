"""Plain error diffusion with a causal mask: the papers' baseline, and the fastest diffusion."""

from rasterflow.screens import masks, options
from rasterflow.screens.base import Plate, Screen
from rasterflow.screens.diffusion.causal import Diffuser
from rasterflow.screens.diffusion.quantiser import Safeguards
from rasterflow.screens.diffusion.serpentine import Serpentine
from rasterflow.strips import Array


class Raster(Screen):
    def __init__(self, settings: options.RasterScan, plate: Plate) -> None:
        super().__init__(plate)
        taps = masks.parse(settings.mask if isinstance(settings, options.Raster) else settings.method)
        safeguards = None if settings.published else Safeguards.for_mask(taps)
        scan = Serpentine if settings.serpentine else Diffuser
        self._scan = scan(plate, taps, safeguards, seed=settings.seed)

    def screen(self, top: int, levels: Array) -> None:
        self._scan.run(top, self.window(top, len(levels)), levels)


build = Raster
