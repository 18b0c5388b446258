"""Numbers as people, spreadsheets and Fortran programs write them."""

import re

_PLAIN = re.compile(
    r"-?[0-9]+(?:\.[0-9]*)?(?:[eE][+-]?[0-9]+)?"
)  # most cells, read without more ado
_SPECIAL = re.compile(r"[+-]?(nan(\(\w*\))?|inf|infinity)", re.IGNORECASE)
_TYPESET = {0x2212: "-"} | {code + 0xFEE0: chr(code) for code in b"+,-.0123456789"}  # full width
_EXPONENT = r"(?:[eEdDqQ](?P<exponent>[+-]?\d+))?"
_NUMBER = {
    mark: re.compile(
        rf"(?P<sign>[+-]?)(?=[{mark}]?\d)"
        rf"(?P<whole>\d*|[1-9]\d{{0,2}}(?:[{other}'\u2019\s]\d{{3}})+)"
        # Fortran drops the letter from an exponent of three digits.
        rf"(?:[{mark}](?P<fraction>\d*)(?P<bare>[+-]\d{{3}}$)?)?{_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}


def parse_number(text: str, decimal: str = ".") -> float | None:
    """The number that `text` spells with this decimal mark, if it spells one."""
    if decimal == "." and _PLAIN.fullmatch(text):
        return float(text)
    text = text if text.isascii() else text.translate(_TYPESET)
    if not (match := _NUMBER[decimal].fullmatch(text)):
        return float(text.partition("(")[0]) if _SPECIAL.fullmatch(text) else None
    sign, whole, fraction, bare, exponent = match.groups("")
    digits = whole if whole.isdigit() else "".join(filter(str.isdigit, whole))
    return float(f"{sign}{digits}.{fraction}e{exponent or bare or 0}")


def is_number(text: str) -> bool:
    return parse_number(text) is not None or parse_number(text, ",") is not None
