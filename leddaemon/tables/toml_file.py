"""Reads TOML files with any line endings and Unicode encoding, and explains common syntax errors."""

import codecs
import re
import tomllib
from pathlib import Path
from typing import Any

from leddaemon.errors import InvalidInputError

MAX_FILE_BYTES = 1 << 20
MAX_KEY_PARTS = 32  # nested `all` and `any` need only a few

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_STRING_OR_COMMENT = r"""("[^"]*"|'[^']*')|#.*"""
# TOML's four kinds of string, and comments. The closing quotes are optional, so that an unclosed string is
# scanned only once.
_ANY_STRING_OR_COMMENT = "|".join(
    [
        r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}',
        r"'''(?:[^']|'(?!''))*+'{0,5}",
        r'"(?:[^"\\\n]|\\.)*+"?',
        r"'[^'\n]*+'?",
        r"#.*",
    ]
)
_NOT_UTF_8 = "[\udc80-\udcff]"  # _decode turns each invalid byte into one of these surrogates.
_ISO_2022_OR_UTF_16 = "\x1b[$(]|\0.\0"  # an escape sequence, or the NUL bytes of a wide encoding


def read_toml(path: Path) -> dict[str, Any]:
    try:
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InvalidInputError(f"cannot read it: {error.strerror}") from None
    return parse_toml(data)


def parse_toml(data: bytes) -> dict[str, Any]:
    if len(data) > MAX_FILE_BYTES:
        raise InvalidInputError("it is over the limit of 1 MiB")
    text = re.sub(r"\r+\n?", "\n", _decode(data))
    _refuse_long_keys(text)
    try:
        return tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if line := _line_in_another_encoding(text):
            raise InvalidInputError(
                f"line {line} is not UTF-8, but another encoding such as Shift-JIS or Latin-1; "
                "save the file as UTF-8"
            ) from None
        last_line = f"at line {len(text.splitlines())}, the end of the file"
        reason = str(error).replace("at end of document", last_line)
        if "\xa0" in text:
            reason += "; the file has no-break spaces, which TOML does not take for spaces"
        elif re.search("^```", text, re.MULTILINE):
            reason += "; remove the lines of ``` that were copied with it"
        elif "Invalid value" in reason or "Expected newline" in reason:
            reason += '; text goes in straight quotes, as in "48k"'
        raise InvalidInputError(f"broken TOML: {reason}") from None


def _refuse_long_keys(text: str) -> None:
    """Refuses a key of very many dotted parts, for which tomllib needs quadratic time and memory."""
    # Each string becomes one letter, so that a quoted part still counts and the dots inside it do not.
    bare = re.sub(_ANY_STRING_OR_COMMENT, lambda match: "s" + "\n" * match[0].count("\n"), text)
    if key := re.search(rf"(?:\.[ \t]*+[-\w]++[ \t]*+){{{MAX_KEY_PARTS}}}", bare):
        line = bare.count("\n", 0, key.start()) + 1
        raise InvalidInputError(f"line {line} has a key of more than {MAX_KEY_PARTS} dotted parts")


def _line_in_another_encoding(text: str) -> int | None:
    """Returns the number of the first line that is not UTF-8, if there is one.

    Such a line can cause a syntax error: in Shift-JIS, GBK and Big5, one byte of a character may be a
    backslash.
    """
    for number, line in enumerate(text.split("\n"), 1):
        without_comment = re.sub(_STRING_OR_COMMENT, r"\1", line)
        if re.search(_NOT_UTF_8, without_comment) or re.search(_ISO_2022_OR_UTF_16, line):
            return number
    return None


def _decode(data: bytes) -> str:
    """Decodes UTF-8, or UTF-16 or UTF-32 if the first bytes indicate one of those."""
    encoding = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    if encoding is None and 0 in data[:2]:
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding is None:
        # Bytes that are not UTF-8 do no harm in a comment. In a value, values.string refuses them.
        return data.decode("utf-8-sig", "surrogateescape")
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        raise InvalidInputError(f"it starts as {encoding.upper()} but is not; save it as UTF-8") from None
