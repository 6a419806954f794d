"""Text in any encoding, as a stream of UTF-8 blocks that each end a line."""

import codecs
import io
import re
from collections.abc import Callable, Iterator

from schemas.extracts import limits
from tasks.extracts.refusal import UnreadableError

BLOCK_BYTES = 16 * 2**20
MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_ASCII = re.compile("[^\x00-\x7f]+")
# Python keeps a byte that is not UTF-8 as a lone surrogate.
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(0x80, 0x100)}


class Text:
    """Unmarked text is UTF-8, in which any byte that cannot be is Windows-1252: files are often a mix of the two."""

    def __init__(self, chunks: Callable[[], Iterator[bytes]], start: bytes, declared: str | None) -> None:
        self._chunks = chunks
        marked = next((name for mark, name in MARKS.items() if start.startswith(mark)), None)
        self._encoding = marked or declared or _unmarked_utf16(start)
        self._has_windows_bytes = False

    def describe(self) -> str:
        if self._has_windows_bytes:
            return "Windows-1252"
        return (self._encoding or "utf-8").upper().replace("-SIG", " with a byte-order mark")

    def blocks(self, size: int | None = None, apart: int = 0) -> Iterator[bytes]:
        """Whole lines, each ended by a line feed alone. The first `apart` come singly, so no block is cut for them."""
        lines, unended = io.BytesIO(), b""
        for chunk in self._utf8():
            chunk = unended + chunk
            _limit_lines(chunk)
            start, end = 0, chunk.rfind(b"\n") + 1
            while apart and start < end:
                line = chunk[start : chunk.index(b"\n", start) + 1]
                start, apart = start + len(line), apart - 1
                yield line
            lines.write(memoryview(chunk)[start:end])
            unended = chunk[end:]
            if lines.tell() >= (size or BLOCK_BYTES):
                block, lines = lines.getvalue(), io.BytesIO()
                yield block
        # DOS ended a file with Ctrl-Z.
        if unended := unended.removesuffix(b"\x1a"):
            lines.write(unended + b"\n")
        if block := lines.getvalue():
            yield block

    def _utf8(self) -> Iterator[bytes]:
        after_return = False
        for chunk in self._transcoded():
            if after_return:
                chunk = chunk.removeprefix(b"\n")
            after_return = chunk.endswith(b"\r")
            yield chunk.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in chunk else chunk

    def _transcoded(self) -> Iterator[bytes]:
        lenient = self._encoding in (None, "utf-8-sig")
        decoder = codecs.getincrementaldecoder(self._encoding or "utf-8")("surrogateescape" if lenient else "strict")
        try:
            for chunk in self._chunks():
                if lenient and chunk.isascii() and not decoder.getstate()[0]:
                    yield chunk
                else:
                    yield self._encoded(decoder.decode(chunk))
            yield self._encoded(decoder.decode(b"", final=True))
        except UnicodeError:
            raise UnreadableError(f"it is cut short, or is not {self.describe()} text throughout.") from None

    def _encoded(self, text: str) -> bytes:
        try:
            return text.encode()
        except UnicodeEncodeError:
            self._has_windows_bytes = True
            return _NOT_ASCII.sub(_as_western, text).encode()


def _as_western(found: re.Match[str]) -> str:
    """Western words have an accent here and there. Whole words of such bytes are in another script."""
    letters = found[0].translate(_WINDOWS_1252)
    if letters != found[0] and (len(letters.replace("\xa0", "")) > 2 or "\ufffd" in letters):
        raise UnreadableError(
            "it is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8, or set encoding in its source.",
            settings='encoding = "?"  # such as "cp1252", "cp1251" or "cp932"',
        )
    return letters


def _unmarked_utf16(start: bytes) -> str | None:
    even, odd = start[0:200:2], start[1:200:2]
    if odd.count(0) > len(odd) / 2 and not even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 2 and not odd.count(0) else None


def _limit_lines(text: bytes) -> None:
    start = 0
    while len(text) - start > limits.LINE_BYTES:
        start = text.rfind(b"\n", start, start + limits.LINE_BYTES + 1) + 1
        if not start:
            raise UnreadableError(f"it has a line longer than the limit of {limits.LINE_BYTES:,} bytes.")
