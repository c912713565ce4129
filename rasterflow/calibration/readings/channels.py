"""Which ink each of the CGATS fields `nCLR_1`, `nCLR_2` and so on holds."""

import re
from collections.abc import Iterator, Sequence

from rasterflow.calibration.readings.columns import ARGYLL_LETTERS, channel_count, find_ink
from rasterflow.calibration.readings.tabular import Table
from rasterflow.errors import InputError
from rasterflow.profile.ink import PROCESS

_LISTS = re.compile(r"(INK|COLOU?RANT|CHANNEL|COLOU?R|SEPARATION)(S|_?NAMES|_?ORDER)")
_ONE = re.compile(r"(?:LGOMCCHANNEL|(?:CHANNEL|INK|COLOU?RANT)(?:_?NAME)?_?|\d+CLR_)(\d+)(?:_NAME)?")


def channel_inks(table: Table, inks: Sequence[str], name: str, warnings: list[str]) -> list[str]:
    """The ink of each numbered field, spelt as in `inks` if it is one of them. `name` is the file's."""
    count = channel_count(table.header)
    if not count:
        return []
    stated = next((names for names in _statements(table.keywords) if len(names) == count), None)
    if stated is None:
        return _unnamed(count, inks, name, warnings)
    channels = [_spelt(channel, inks) for channel in stated]
    strange, missing = set(channels) - set(inks), set(inks) - set(channels)
    if len(strange) == len(missing) == 1 and (strange | missing).isdisjoint(PROCESS):
        [theirs], [ours] = strange, missing
        warnings.append(f"{name}: its {theirs} is taken for {ours}, the only ink that it does not name")
        channels[channels.index(theirs)] = ours
    return channels


def _spelt(channel: str, inks: Sequence[str]) -> str:
    return find_ink(channel, inks) or find_ink(ARGYLL_LETTERS.get(channel, ""), inks) or channel


def _statements(keywords: Sequence[tuple[str, str]]) -> Iterator[list[str]]:
    """Each list of names that the header may give, the most explicit first."""
    numbered, plus = {}, {}
    for keyword, value in keywords:
        if match := _ONE.fullmatch(keyword):
            quoted = re.search(r"InkName\s*=\s*'([^']*)'", value)  # as ProfileMaker writes it
            numbered[int(match[1])] = quoted[1] if quoted else value
        elif keyword == "PROCESSCOLOR_ID" and (match := re.fullmatch(r"(?:\d+\s+)?(\d+)\s+(.+)", value)):
            numbered[int(match[1])] = match[2]
        elif match := re.fullmatch(r"PLUS_(\d+)_COLOR", keyword):  # i1Profiler's inks beyond CMYK
            plus[int(match[1])] = value.partition("|")[0]
    yield [numbered[number] for number in sorted(numbered)]
    if plus:
        yield [*PROCESS, *(plus[number] for number in sorted(plus))]
    for keyword, value in keywords:
        if _LISTS.fullmatch(keyword):
            yield [name.strip() for name in re.split("[,;|]", value)]
            yield re.findall(r"(?i)(?:light\s+)*\S+", value)
    for keyword, value in keywords:
        if keyword in ("COLOR_REP", "DESCRIPTOR", "FILE_DESCRIPTOR") or _LISTS.fullmatch(keyword):
            words = re.findall("[A-Za-z]+", value)
            yield from (list(word) for word in words if {*"CMY"} <= set(word) <= set(ARGYLL_LETTERS))


def _unnamed(count: int, inks: Sequence[str], name: str, warnings: list[str]) -> list[str]:
    if count != len(inks):
        raise InputError(
            f"{name}: it has {count} inks and names none, and the profile has {len(inks)}; "
            f'name them above the data, as in INK_NAMES "{", ".join(PROCESS)}, Orange"'
        )
    warnings.append(
        f"{name} does not name its inks, so they are taken to be {', '.join(inks)}, in that order"
    )
    return list(inks)
