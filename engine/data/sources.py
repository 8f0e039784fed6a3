"""From a file to its bytes, and from bytes to text, within the limits."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from engine.data.reading import WHERE, ReadContext
from engine.errors import InputError, LimitError, quoted

FileSource = str | Path | bytes
"""A path, or a file's content."""

SheetRow = tuple[int, list[str]]
"""A line number, counted from 1, and the line's cells."""

LARGEST_FILE = 20 * 2**20
LARGEST_UNPACKED = 200 * 2**20
MOST_ROWS = 1_000_000
MOST_LINES = MOST_ROWS + 1000  # a file at the row limit may have titles, headers and notes as well

XLS, _ZIP = b"\xd0\xcf\x11\xe0", b"PK\x03\x04"  # magic numbers
_COMPRESSIONS = {b"\x1f\x8b": gzip.open, b"BZh[1-9](1AY|\x17rE)": bz2.open, b"\xfd7zXZ": lzma.open}
_UNREAD = {
    b"7z\xbc\xaf": "a 7-Zip archive",
    b"Rar!\x1a": "a RAR archive",
    b"\x28\xb5\x2f\xfd": "packed with Zstandard",
    b"PAR1\x15": "a Parquet file",
    b"$FL2@": "an SPSS file",
    b"<stata_dta>": "a Stata file",
}
_MOST_LAYERS, _MOST_MEMBERS = 3, 10_000  # a .tar.gz may hold a .gz
_UNPACKERS_ERRORS = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp1257": "Baltic",
    "gb18030": "Simplified Chinese",
    "big5": "Traditional Chinese",
    "cp932": "Japanese",
    "cp949": "Korean",
    "mac_roman": "Western, old Mac",
    "cp850": "Western, DOS",
    "koi8_r": "Cyrillic, KOI8",
}
_SURROGATES_AS_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
_ENCODING_PROMPT = "Which alphabet is the text in?"
_TEXT_PER_CONTROL = 50  # characters: random bytes have a control code in every 13
_BYTES_PER_STRAY = 5  # of those beyond ASCII: in another code page nearly all are invalid as UTF-8
_ANSI_COLOUR = re.compile(r"\x1b\[[0-9;]{0,20}m")


def load(source: FileSource, context: ReadContext) -> bytes:
    """A file's content, unpacked. A workbook stays as the zip that it is."""
    if not isinstance(source, bytes):
        try:
            with Path(source).open("rb") as file:
                source = file.read(LARGEST_FILE + 1)
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "it is not a file name"
            raise InputError(f"Cannot read {quoted(source, 200)}: {cause}.") from None
    if len(source) > LARGEST_FILE:
        raise LimitError(
            f"The file is larger than {LARGEST_FILE >> 20} MB, the limit. Gzip it, or keep less of it."
        )
    content = source
    for _ in range(_MOST_LAYERS):
        content = _unpacked(content, context)
    if not content or content.isspace():
        raise InputError("The file is empty. Export or paste it again.")
    return content


def is_workbook(content: bytes) -> bool:
    """Whether what `load` returned is a spreadsheet program's own file."""
    return content.startswith((_ZIP, XLS))


def _check_unpacked(size: int) -> None:
    if size > LARGEST_UNPACKED:
        raise LimitError(
            f"The file unpacks to more than {LARGEST_UNPACKED >> 20} MB, the limit. Keep only what you need."
        )


def too_many(what: str, limit: str = "a million") -> LimitError:
    return LimitError(f"The file has more than {limit} {what}, the limit. Keep only what you need.")


@contextmanager
def unpacking_errors() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, EOFError, ValueError, RuntimeError, *_UNPACKERS_ERRORS):
        raise InputError(
            "The file cannot be unpacked: it is damaged, cut short or locked with a password. Save it again."
        ) from None


def _unpacked(content: bytes, context: ReadContext) -> bytes:
    """The content with one layer of packing off, if it has any."""
    for mark, name in _UNREAD.items():
        if content.startswith(mark):
            raise InputError(f"This is {name}, which is not read. Unpack or export it as CSV, and try that.")
    with unpacking_errors():
        for pattern, opener in _COMPRESSIONS.items():
            if re.match(pattern, content[:8]):
                with opener(io.BytesIO(content)) as packed:  # type: ignore[operator]
                    content = bytes(packed.read(LARGEST_UNPACKED + 1))
                _check_unpacked(len(content))
                return content
        if content.startswith(_ZIP):
            return _from_zip(content, context)
        return _from_tar(content, context) if content[257:263] in (b"ustar\0", b"ustar ") else content


def _choose_member(names: list[str], context: ReadContext) -> str | None:
    names = [name for name in names if not re.search(r"/$|^__MACOSX/|\.DS_Store$|(^|/)\._", name)]
    only = names[0] if len(names) == 1 else None
    return context.decide("member", "Which file in the archive?", names, only) if names else None


def _from_zip(content: bytes, context: ReadContext) -> bytes:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        _check_unpacked(sum(member.file_size for member in archive.infolist()))
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            return content
        if (name := _choose_member(archive.namelist(), context)) is None:
            return b""
        with archive.open(name) as member:
            return member.read(LARGEST_UNPACKED)


def _from_tar(content: bytes, context: ReadContext) -> bytes:
    with tarfile.open(fileobj=io.BytesIO(content), mode="r:") as archive:
        files = {member.name: member for member in islice(archive, _MOST_MEMBERS) if member.isfile()}
        if (name := _choose_member(list(files), context)) is None:
            return b""
        _check_unpacked(files[name].size)
        member = archive.extractfile(files[name])
        return member.read() if member else b""


def decode(content: bytes, context: ReadContext) -> str:
    """Text with plain line ends. An encoding that the file does not mark is inferred, and noted."""
    text = _decode_bytes(content, context)
    head = text[:4000]
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", head)) * _TEXT_PER_CONTROL > len(head) or head.startswith(
        "%PDF"
    ):
        raise InputError("This is not a text file or a workbook. Save it as CSV or .xlsx.")
    if "\x1b" in text:
        text = _ANSI_COLOUR.sub("", text)
    for old, new in (("\r\n", "\n"), ("\r", "\n"), ("\0", ""), ("\ufeff", ""), ("\x1a", "")):
        text = text.replace(old, new)
    return text


def _decode_bytes(content: bytes, context: ReadContext) -> str:
    named = context.given.get("encoding")
    marked = next(
        (name for mark, name in _BYTE_ORDER_MARKS if content.startswith(mark)), None
    ) or _unmarked_utf16(content)
    if encoding := named or marked:
        try:
            if codecs.lookup(encoding).name in ("punycode", "idna", "unicode-escape", "raw-unicode-escape"):
                raise LookupError
            text = content.decode(encoding)
        except UnicodeError:
            raise InputError(f"The file is not valid {quoted(encoding)} text. Save it as UTF-8.") from None
        except (LookupError, ValueError):
            raise InputError(f"There is no encoding {quoted(encoding)}. Try utf-8 or cp1252.") from None
        if named in _CODE_PAGES:
            context.decide("encoding", _ENCODING_PROMPT, _CODE_PAGES)
        return text
    with suppress(UnicodeDecodeError):
        return content.decode()
    beyond_ascii = len(content) - len(content.decode("ascii", "ignore"))
    if len(content) - len(content.decode(errors="ignore").encode()) <= beyond_ascii / _BYTES_PER_STRAY:
        context.note("The file is UTF-8 with a few stray bytes, which were read as Western European letters.")
        return content.decode(errors="surrogateescape").translate(_SURROGATES_AS_CP1252)
    page = context.decide("encoding", _ENCODING_PROMPT, _CODE_PAGES, _guess_code_page(content, context))
    context.note(
        f"The file is not Unicode, and was read as {_CODE_PAGES[page]} ({page}). "
        "If names look wrong, choose its encoding."
    )
    return content.decode(page, "replace")


def _unmarked_utf16(content: bytes) -> str | None:
    """UTF-16 with no byte-order mark shows as a zero in every other byte."""
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) < len(head) / 4 or min(even, odd) > max(even, odd) / 4:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _guess_code_page(content: bytes, context: ReadContext) -> str:
    # A name that the user typed is the best evidence there is.
    typed = [*context.given.values(), *(name.removeprefix(WHERE) for name in context.given)]
    head = content[: 2**20]
    for name in (each.casefold() for each in typed if not each.isascii()):
        for page in _CODE_PAGES:
            if name in head.decode(page, "replace").casefold():
                return page
    sample = b"\n".join([line for line in head.splitlines() if not line.isascii()][:200])[:20_000]
    if not re.search(rb"[\x80-\xff]{3}", sample):  # lone accents among Latin letters
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=list(_CODE_PAGES)).best()
    return best.encoding if best and best.encoding in _CODE_PAGES else "cp1252"
