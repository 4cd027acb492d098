"""Users' names in figures, in whatever script they are written."""

from functools import cache
from typing import Any

from matplotlib import font_manager

from gridval.report.figures import plain

_CJK = (
    *("Noto Sans CJK SC", "Noto Sans CJK JP", "Source Han Sans SC", "Microsoft YaHei", "SimHei"),
    *("PingFang SC", "Hiragino Sans GB", "WenQuanYi Zen Hei", "Arial Unicode MS"),
)


@cache
def families() -> tuple[str, ...]:
    """Matplotlib's own font, then an installed one for Chinese, Japanese and Korean."""
    installed = {font.name for font in font_manager.fontManager.ttflist}
    return "DejaVu Sans", *[name for name in _CJK if name in installed][:1]


def drawable(name: Any, longest: int = 26) -> str:
    """Shortened, and with a question mark for each character that no font has."""
    text = str(name)
    if len(text) > longest:
        text = f"{text[: longest // 2]}…{text[1 - longest // 2 :]}"
    text = "".join(c if " " <= c <= "~" or _has_glyph(c) else "?" for c in text)
    return plain(" " * text.startswith("_") + text)  # legends skip a leading underscore


@cache
def _has_glyph(character: str) -> bool:
    paths = (
        font_manager.findfont(font_manager.FontProperties(family=[name])) for name in families()
    )
    return any(font_manager.get_font(path).get_char_index(ord(character)) for path in paths)
