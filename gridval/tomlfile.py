"""A TOML file as people save it, and messages that give the line of a key."""

import codecs
import difflib
import os
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from gridval.errors import InputError

_MOST_BYTES = 1_000_000
# A header or a key, or what must be skipped because it may look like one.
_TOKEN = re.compile(
    r"""(?P<header>^[ \t]*\[\[?[\w\-."' \t]+\]\]?[ \t]*(?=\#|$))"""
    r"""|(?P<key>(?:^|(?<=[{,]))[ \t]*(?:[\w\-. \t]|"[^"\n]*"|'[^'\n]*')+(?==))"""
    r'''|"""(?:\\.|[^\\])*?"""|'{3}.*?'{3}|"(?:\\.|[^"\\\n])*"|'[^'\n]*'|\#[^\n]*''',
    re.MULTILINE | re.DOTALL,
)

Key = tuple[str | int, ...]


class TomlFile:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.name, self.path = os.fspath(path), Path(path).expanduser().absolute()
        self._text = self._read()
        try:
            self.content: dict[str, Any] = tomllib.loads(self._text)
        except tomllib.TOMLDecodeError as error:
            raise self._not_toml(str(error)) from None

    def error(self, key: Key, cause: str) -> InputError:
        """`key` is the path to a value; the number of a repeated table counts as a part."""
        lines = self._lines()
        key = tuple(part.replace("-", "_") if isinstance(part, str) else part for part in key)
        line = next((lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in lines), None)
        return InputError(f"{self.name}{f', line {line}' if line else ''}: {cause}")

    def check_keys(self, table: Key, given: Iterable[str], known: Iterable[str]) -> None:
        names = list(known)
        for key in (key for key in given if key not in names):
            plain = key.lower().replace("-", "_").strip("_")
            close = difflib.get_close_matches(plain, names, n=1, cutoff=0.5)
            hint = f"Did you mean {close[0]}?" if close else f"Choose from {', '.join(names)}."
            within = f" in [{table[0]}]" if table else ""
            raise self.error((*table, key), f'there is no "{key}"{within}. {hint}')

    def _read(self) -> str:
        try:
            with self.path.open("rb") as stream:
                raw = stream.read(_MOST_BYTES + 1)
        except OSError as error:
            raise InputError(f"{self.name}: cannot be read ({error.strerror}).") from None
        if len(raw) > _MOST_BYTES:
            raise InputError(f"{self.name}: this is over the limit of 1 MB for a file of settings.")
        is_wide = raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        try:
            return re.sub("\r\n?", "\n", raw.decode("utf-16" if is_wide else "utf-8-sig"))
        except UnicodeDecodeError as error:  # a guess could misread a path
            line = raw[: error.start].count(b"\n") + 1
            raise InputError(f"{self.name}, line {line}: save this file as UTF-8.") from None

    def _not_toml(self, cause: str) -> InputError:
        found = re.search(r" \(at line (\d+), column \d+\)", cause)
        text = self._text.split("\n")[int(found[1]) - 1] if found else ""
        hint = ""
        if "\\" in text:
            hint = " Put a Windows path in single quotes, or write it with /."
        elif set(text) & set("“”‘’"):
            hint = " Use plain quotes."
        elif set(text) & set("\u00a0\u3000＝，"):
            hint = " Use plain spaces, commas and equals signs."
        elif cause.startswith("Invalid value"):
            hint = " Put text in quotes, and write true and false in lower case."
        where = f", line {found[1]}" if found else ""
        cause = cause[: found.start()] if found else cause
        return InputError(f"{self.name}{where}: this is not TOML ({cause}).{hint}")

    def _lines(self) -> dict[Key, int]:
        lines: dict[Key, int] = {}
        table: Key = ()
        for token in _TOKEN.finditer(self._text):
            if token.lastgroup:
                parts: Key = tuple(
                    p.strip("[]\"' \t") for p in token[0].replace("-", "_").split(".")
                )
                if token.lastgroup == "header":
                    earlier = sum(key[:-1] == parts for key in lines)
                    table, parts = (*parts, earlier) if "[[" in token[0] else parts, ()
                key, line = table + parts, self._text.count("\n", 0, token.start()) + 1
                for length in range(1, len(key) + 1):
                    lines.setdefault(key[:length], line)
        return lines
