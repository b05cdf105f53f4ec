"""TOML files that people write by hand. Each refusal names the file, the key and the fix.

No message repeats a line of the file, or the value of a key that is not ours: it could be a secret.
"""

import re
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping
from decimal import Decimal
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from crossticket.files.text import KB, decode, read_bytes
from crossticket.model.problems import Problem, Refusal

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[int | str, ...]

SIZE_LIMIT = 256 * KB
LINE_LIMIT = 4000

# The first that fits the line with the mistake is the advice given.
_LINE_ADVICE = (
    (
        r"[=\[,]\s*[“”„‘’«»]|=\s*\"[^\"]*[“”]\s*(#|$)|=\s*'[^']*[‘’]\s*(#|$)",
        'Curly quotes are not quotes here. Retype them as straight ones (").',
    ),
    ("^[^\"']*[\u00a0\u202f\u200b]", "The line holds an invisible special space. Retype its spaces."),
    (r'=\s*"[^"]*\\', "Put text with backslashes in single quotes, such as 'C:\\rules\\firm.toml'."),
    (r"=\s*0\d+\s*(#|$)", 'Put a number that starts with 0 in quotes, such as "00417".'),
    (r"=\s*(?i:true|false|yes|no)\s*(#|$)", "Write true or false, in small letters."),
    (r"=\s*(#|$)", "The value is missing. Give one, or delete the line."),
    (r"=\s*[^\s\"'\[{]", 'Put the value in double quotes, such as "12\'4".'),
    (r'=\s*"[^"]*$', "The closing quote is missing."),
)
_TYPE_ADVICE = {
    "string_type": "Write it as text, in double quotes.",
    "bool": "Write true or false, without quotes.",
    "int": "Write a whole number.",
    "float": "Write a number.",
    "decimal": "Write a number.",
    "date": "Write a date, such as 2026-03-02.",
    "tuple_type": "Write a list: values in [ ], or each table under a heading in [[double brackets]].",
    "list_type": "Write a list: values in [ ], or each table under a heading in [[double brackets]].",
    "model_type": "Write a table: its keys go under a heading in [single brackets].",
    "dict_type": "Write a table: its keys go under a heading in [single brackets].",
}


def read_toml(path: Path | str) -> dict[str, Any]:
    """A number with a decimal point is read as a `Decimal`, so that it stays exact."""
    return parse_toml(read_source(path), path)


def read_source(path: Path | str) -> str:
    return decode(read_bytes(Path(path), SIZE_LIMIT), path)


def parse_toml(text: str, source: object, parse_float: Callable[[str], Any] = Decimal) -> dict[str, Any]:
    lines = text.split("\n")
    for number, line in enumerate(lines, 1):
        if len(line) > LINE_LIMIT:
            raise Refusal(f"{source}, line {number}: over the limit of {LINE_LIMIT:,} characters. Split it.")
    try:
        return tomllib.loads(text, parse_float=parse_float)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_refusal(str(error), lines, source) from None
    except (RecursionError, ValueError, ArithmeticError):
        raise Refusal(f"{source} holds a value that is too large or too deeply nested. Remove it.") from None


def _syntax_refusal(error: str, lines: list[str], source: object) -> Refusal:
    cause, _, place = error.rpartition(" (at ")
    found = re.match(r"line (\d+)", place)
    number = int(found[1]) if found else len(lines)
    line = lines[number - 1]
    if cause.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        advice = "This is given twice. Keep one."
    else:
        advice = next(
            (advice for pattern, advice in _LINE_ADVICE if re.search(pattern, line)),
            f'This is not valid TOML ({cause}). Each line is a [heading], or key = "value".',
        )
    key = re.match(r"\s*([a-z_]{1,30})\s*=", line)
    return Refusal(f"{source}, line {number}: {advice}", key[1] if key else "")


def validated(model: type[Model], data: Mapping[str, Any], source: object) -> Model:
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise Refusal(_problems(model, error.errors(), source)) from None


def in_file(source: object) -> str:
    """The end of a message. Values from a dialog have no source."""
    return f" (in {source})" if source else ""


def key_name(location: Location) -> str:
    """Such as `buy.account`, or `gateways[1].primary` for the first gateway."""
    return "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in location)[1:]


def did_you_mean(word: str, known: Iterable[str]) -> str | None:
    return next(iter(get_close_matches(word.lower().replace(" ", "_"), list(known), n=1, cutoff=0.7)), None)


def _problems(model: type[BaseModel], errors: list[Any], source: object) -> Iterator[Problem]:
    # A misspelt key also makes the right one missing, which is not a second mistake.
    meant = {
        (*error["loc"][:-1], did_you_mean(str(error["loc"][-1]), _keys_at(model, error["loc"][:-1])))
        for error in errors[:20]
        if error["type"] == "extra_forbidden"
    }
    for error in errors[:20]:
        if error["type"] != "missing" or error["loc"] not in meant:
            yield Problem(field=key_name(error["loc"]), message=f"{_advice(model, error)}{in_file(source)}")


def _advice(model: type[BaseModel], error: Mapping[str, Any]) -> str:
    kind: str = error["type"]
    if kind == "missing":
        return "This key is missing. Add it."
    if kind == "extra_forbidden":
        return _unknown_key(model, error["loc"])
    if kind == "literal_error":
        return f"Write {error['ctx']['expected']}."
    if kind == "value_error":
        return str(error["ctx"]["error"]).rstrip(".") + "."
    return (
        _TYPE_ADVICE.get(kind)
        or _TYPE_ADVICE.get(kind.partition("_")[0])
        or error["msg"].replace("Input should", "It must") + "."
    )


def _unknown_key(model: type[BaseModel], location: Location) -> str:
    key, known = str(location[-1]), _keys_at(model, location[:-1])
    if len(location) > 1 and key in _keys_at(model, ()):
        return "This key belongs at the top of the file. Move it above the first [heading]."
    for table in known:
        if key in _keys_at(model, (*location[:-1], table)):
            return f"This key belongs under a heading such as [{key_name((*location[:-1], table))}]. Move it."
    if meant := did_you_mean(key, known):
        return f"There is no such key. Did you mean {meant}?"
    return "There is no such key. " + (f"The keys here are {', '.join(known)}." if known else "Remove it.")


def _keys_at(model: type[BaseModel], location: Location) -> dict[str, Any]:
    """The keys of the table at that place, each with its type."""
    keys = {field.alias or name: field.annotation for name, field in model.model_fields.items()}
    if not location:
        return keys
    inner = _model_in(keys[location[0]]) if location[0] in keys else model
    return _keys_at(inner, location[1:]) if inner else {}


def _model_in(annotation: Any) -> type[BaseModel] | None:
    if arguments := get_args(annotation):
        return next(filter(None, map(_model_in, arguments)), None)
    return annotation if isinstance(annotation, type) and issubclass(annotation, BaseModel) else None
