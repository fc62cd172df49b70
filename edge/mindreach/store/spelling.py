"""Gives the names and fixed choices in parsed TOML the letter case that their model has."""

from types import UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


class GivenTwice(ValueError):
    """Its words are the name."""


def respelled(value: Any, kind: Any) -> Any:
    """Free text, paths and whatever does not fit ``kind`` are left as they are."""
    origin, inner = get_origin(kind), get_args(kind)
    if origin is Literal:
        return as_listed(value, *inner)
    if origin in (Annotated, Union, UnionType):
        return respelled(value, inner[0])
    if origin is list and isinstance(value, list):
        return [respelled(item, inner[0]) for item in value]
    if origin is None and isinstance(value, dict) and issubclass(kind, BaseModel):
        return _table(value, kind)
    return value


def as_listed(value: Any, *choices: Any) -> Any:
    """The choice that it is in some letter case, or else itself."""
    if not isinstance(value, str):
        return value
    return {c.lower(): c for c in choices if isinstance(c, str)}.get(value.lower(), value)


def _table(given: dict[str, Any], model: type[BaseModel]) -> dict[str, Any]:
    table, fields = {}, model.model_fields
    for typed, value in given.items():
        name = as_listed(typed, *fields)
        if name in table:
            raise GivenTwice(name)
        table[name] = respelled(value, fields[name].annotation) if name in fields else value
    return table
