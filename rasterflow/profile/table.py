"""An immutable mapping, for the tables of a frozen profile."""

from collections.abc import Iterator, Mapping
from typing import Annotated, TypeVar

from pydantic import AfterValidator, WrapSerializer

Value = TypeVar("Value")


class FrozenTable(Mapping[str, Value]):
    """A read-only mapping that, unlike `MappingProxyType`, can be hashed and pickled."""

    def __init__(self, items: Mapping[str, Value] | None = None) -> None:
        self._items = dict(items or {})

    def __getitem__(self, key: str) -> Value:
        return self._items[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __hash__(self) -> int:
        return hash(frozenset(self._items))

    def __repr__(self) -> str:
        return repr(self._items)


Table = Annotated[
    Mapping[str, Value],
    AfterValidator(FrozenTable),
    WrapSerializer(lambda table, serialize: serialize(dict(table))),
]
