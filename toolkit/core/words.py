"""Names and numbers as people read them."""

import math
import re
from collections.abc import Sequence

_ROUNDING = 1e-9
_UNSHOWN = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


def visible(text: str) -> str:
    """With an escape for each character that no font draws, or that XML or UTF-8 cannot hold."""
    return _UNSHOWN.sub(lambda found: ascii(found[0])[1:-1], text)


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def number(value: float, beside: float = 0.0, digits: int = 3) -> str:
    """To so many digits, and more if it takes them to show a difference the size of `beside`."""
    if beside > 0 and math.isfinite(value):
        if abs(value) < beside * 10.0**-digits:
            return "0"
        digits += min(max(int(math.log10(abs(value) / beside)), 0), 15 - digits)
    text = f"{float(f'{value:.{digits}g}'):.{max(digits, 6)}g}"
    return re.sub(r"e\+?(-?)0?", r"e\1", text)


def quantile(value: float, spread: float, digits: int = 3) -> str:
    """A number that may be far smaller than the spread of a skewed output, and yet mean much."""
    return number(
        value, spread if abs(value) < _ROUNDING * spread else min(spread, abs(value)), digits
    )


def percent(share: float) -> str:
    """Never rounded to all or nothing. A tiny share is written as a plain number."""
    if 0 < share < 1e-4:
        return number(share, digits=2)
    near_all = 1 - share if 0.99 < share < 1 else 0
    return f"{number(100 * share, 100 * near_all, 1 if near_all else 2 + (share >= 0.1))}%"
