"""Optional content: which of a PDF's layers print. The renderers disagree, so it is settled for them."""

from pikepdf import Array

from rasterflow.color import spots
from rasterflow.profile.device import DeviceProfile
from rasterflow.remarks import Remarks
from rasterflow.sources.options import Layers
from rasterflow.sources.pdf.objects import Object, at, has_keys, key, label, listed


class Visibility:
    """The print state of a file's layers.

    A layer's state is the user's word, or else that it is a processing step, or else the file's own.
    """

    def __init__(self, catalog: Object, chosen: Layers, device: DeviceProfile | None) -> None:
        self.remarks = Remarks()
        self._prints: dict[tuple[int, int], bool] = {}
        layers = [layer for layer in listed(at(catalog, "/OCProperties", "/OCGs")) if has_keys(layer)]
        settings = at(catalog, "/OCProperties", "/D")
        on, off = (_identities(at(settings, state)) for state in ("/ON", "/OFF"))
        base, wishes = at(settings, "/BaseState") != "/OFF", dict(chosen)
        for layer in layers:
            name = label(at(layer, "/Name"))
            prints = layer.objgen not in off and (base or layer.objgen in on)
            if state := key(at(layer, "/Usage", "/Print", "/PrintState")):
                prints = state != "/OFF"
            step = label(at(layer, "/GTS_Metadata", "/GTS_ProcStepsGroup"))
            if step and prints and name not in wishes and not _is_asked_for(name, step, device):
                self.remarks.note(f'the layer "{name}" is a processing step ({step}), and is not printed')
                prints = False
            self._prints[layer.objgen] = wishes.get(name, prints)
        names = dict.fromkeys(label(at(layer, "/Name")) for layer in layers)
        for name in (name for name in wishes if name not in names):
            known = f"its layers are {', '.join(names)}" if names else "it has none"
            self.remarks.warn(f'the file has no layer "{name}"; {known}')

    def prints(self, condition: Object) -> bool:
        """Whether content prints that has this `/OC` entry: a layer, a rule about several, or None."""
        if at(condition, "/Type") != "/OCMD":
            return not has_keys(condition) or self._prints.get(condition.objgen, True)
        if isinstance(expression := at(condition, "/VE"), Array):
            return self._holds(expression)
        states = [self.prints(layer) for layer in listed(at(condition, "/OCGs")) if has_keys(layer)]
        policies = {"/AllOn": all(states), "/AnyOff": not all(states), "/AllOff": not any(states)}
        return not states or policies.get(key(at(condition, "/P")), any(states))

    def _holds(self, expression: Object) -> bool:
        if not isinstance(expression, Array) or len(expression) < 2:
            return self.prints(expression)
        operator, *operands = expression
        states = [self._holds(operand) for operand in operands]
        return {"/And": all(states), "/Not": not states[0]}.get(key(operator), any(states))


def _identities(layers: Object) -> set[tuple[int, int]]:
    return {layer.objgen for layer in listed(layers) if has_keys(layer)}


def _is_asked_for(name: str, step: str, device: DeviceProfile | None) -> bool:
    """Whether the profile prints what a processing-step layer (ISO 19593-1) holds."""
    if device is None:
        return False
    printed = [*device.spots, *(name for name, spot in device.spot_colors.items() if spot.print)]
    routes = (spots.by_name(word, device) for word in (name, step))
    if any(route and route.spot.fate != "omitted" for route in routes):
        return True
    return step == "Structural" and any(map(spots.is_cut_line, printed))
