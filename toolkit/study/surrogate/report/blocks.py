"""What a page is made of. Every string is plain text, which the template escapes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Size = tuple[float, float]
SIZE, SMALL = (4.8, 3.3), (3.2, 2.3)  # in inches: two and three to a row


@dataclass(frozen=True)
class Picture:
    """`draw` fills an empty figure of `size` inches. Pictures in a row stand side by side.

    A user's text must be drawn with `plots.style.PLAIN`.
    """

    draw: Callable[["Figure"], object]
    caption: str
    size: Size = SIZE

    @classmethod
    def of(
        cls, draw: Callable[..., object], *arguments: object, caption: str, size: Size = SIZE
    ) -> "Picture":
        """For a function that draws on the axes that it is given first."""
        return cls(lambda figure: draw(figure.subplots(), *arguments), caption, size)


class Bar(NamedTuple):
    """A table's cell for a share from 0 to 1, with the ends of its interval if it has one."""

    share: float
    ends: tuple[float, float] | None = None


class Swatch(NamedTuple):
    """A table's cell that is also the key to a picture."""

    text: str
    colour: str


@dataclass(frozen=True)
class Table:
    heading: Sequence[str]
    rows: Sequence[Sequence[str | Bar | Swatch]]
    note: str = ""


@dataclass(frozen=True)
class Caution:
    """A paragraph that must not be overlooked."""

    text: str


@dataclass(frozen=True)
class Heading:
    text: str


class Card(NamedTuple):
    label: str
    value: str
    note: str = ""
    margin: str = ""


@dataclass(frozen=True)
class Cards:
    """The few numbers that a reader should take away."""

    cards: Sequence[Card]
    small: bool = False


@dataclass(frozen=True)
class Code:
    text: str


class Slider(NamedTuple):
    """An input's name, and the text for each of its stops."""

    name: str
    stops: Sequence[str]


@dataclass(frozen=True)
class Explorer:
    """A picture whose first axes are covered by one of the `frames`, which are data URLs.

    There is a frame for each combination of the sliders' stops, and the last slider runs fastest.
    """

    picture: Picture
    sliders: Sequence[Slider]
    frames: Sequence[str]


Block = str | Picture | Table | Caution | Heading | Cards | Code | Explorer


@dataclass(frozen=True)
class Section:
    """A title, and under it the blocks in order. A string is a paragraph."""

    title: str
    blocks: Sequence[Block]
