"""Networks and painted starts as short text that is safe in a link.

Both are `TAG.PEOPLE.COUNT.DATA`. DATA is COUNT unsigned 32-bit numbers, stored as every number's lowest byte,
then every second byte and so on (without the all-zero planes at the end), deflated, in URL-safe base 64.
The tag holds the format's version.
"""

import base64
import re
import zlib

import numpy as np

from engine.arrays import Array
from engine.errors import InputError

MOST_PEOPLE = 2_000_000
MOST_LINKS = 2_000_000
"""In a network of the user's own."""

_PACKED = re.compile(r"([a-z]\d{1,3})\.(\d{1,9})\.(\d{1,9})\.", re.ASCII)
_FORMATS = {"graph": ("g1", MOST_PEOPLE, MOST_PEOPLE + MOST_LINKS), "painting": ("p1", 4096**2, 4096**2)}


def pack(parameter: str, people: int, numbers: Array) -> str:
    planes = numbers.astype("<u4").view(np.uint8).reshape(-1, 4).T
    used = max(1, (int(numbers.max()).bit_length() + 7) // 8)
    deflated = zlib.compress(planes[:used].tobytes(), 9 if people < 20_000 else 4)
    data = base64.urlsafe_b64encode(deflated).decode().rstrip("=")
    return f"{_FORMATS[parameter][0]}.{people}.{len(numbers)}.{data}"


def header(parameter: str, text: str) -> tuple[int, int]:
    """How many people and how many numbers the text says it holds."""
    tag, most_people, most_numbers = _FORMATS[parameter]
    found = _PACKED.match(text)
    if found is None:
        raise damaged(parameter)
    if found[1] != tag:
        raise InputError(
            f"{parameter} is in format {found[1]}, and this Catchon reads {tag}. "
            "If it came from a newer Catchon, upgrade to open it.",
            parameter,
        )
    people, count = int(found[2]), int(found[3])
    if not 1 <= people <= most_people or not people <= count <= most_numbers:
        raise damaged(parameter)
    return people, count


def unpack(parameter: str, text: str) -> Array:
    _, count = header(parameter, text)
    data = text.split(".", 3)[3]
    inflater = zlib.decompressobj()
    try:
        deflated = base64.b64decode(data + "=" * (-len(data) % 4), b"-_", validate=True)
        planes = inflater.decompress(deflated, 4 * count + 1)
    except (ValueError, zlib.error):
        raise damaged(parameter) from None
    used, spare = divmod(len(planes), count)
    if not inflater.eof or inflater.unused_data or spare or not 1 <= used <= 4:
        raise damaged(parameter)
    numbers = np.zeros((count, 4), np.uint8)
    numbers[:, :used] = np.frombuffer(planes, np.uint8).reshape(used, count).T
    return numbers.view("<u4").ravel()


def damaged(parameter: str) -> InputError:
    remedy = "Paint it again" if parameter == "painting" else "Load the network again"
    return InputError(
        f"{parameter} is damaged or cut short. {remedy}, or open the scenario file that holds it.", parameter
    )


def pack_graph(people: int, links: Array) -> str:
    """Each person's count of higher-numbered neighbours, then the gaps between those neighbours, in order."""
    low, high = links[:, 0], links[:, 1]
    first = np.diff(low, prepend=-1) != 0
    gaps = high - np.where(first, low, np.roll(high, 1)) - 1
    return pack("graph", people, np.concatenate([np.bincount(low, minlength=people), gaps]))


def unpack_graph(text: str) -> tuple[int, Array]:
    """The people and links. The format cannot spell a loop or a double link."""
    people, count = header("graph", text)
    numbers = unpack("graph", text).astype(np.int64)
    counts, gaps = numbers[:people], numbers[people:]
    if counts.sum() != count - people or len(gaps) > MOST_LINKS:
        raise damaged("graph")
    low = np.repeat(np.arange(people), counts)
    travelled = np.concatenate([[0], np.cumsum(gaps + 1)])
    high = low + travelled[1:] - travelled[np.cumsum(counts) - counts][low]
    if high.max(initial=0) >= people:
        raise damaged("graph")
    return people, np.column_stack([low, high]).astype(np.int32)
