"""The pieces that a notebook shows. Users' text is escaped."""

from __future__ import annotations

import itertools
from collections.abc import Iterable
from html import escape

MOST_ROWS = 20
MOST_COLUMNS = 12


def _row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"


def note(text: str) -> str:
    return f"<p>{escape(text)}</p>"


def table(titles: Iterable[str], rows: Iterable[Iterable[str]], count: int) -> str:
    """The first of `count` rows."""
    body = "".join(_row("td", row) for row in itertools.islice(rows, MOST_ROWS))
    rest = note(f"The first {MOST_ROWS} of {count} rows") if count > MOST_ROWS else ""
    return f"<table><thead>{_row('th', titles)}</thead><tbody>{body}</tbody></table>{rest}"


def panel(title: str, content: str) -> str:
    """Its classes keep a notebook from taking text between dollar signs for a formula."""
    return f'<div class="tex2jax_ignore mathjax_ignore"><b>{escape(title)}</b>{content}</div>'


def frame(page: str) -> str:
    """A whole report, kept apart from the notebook's styles and scripts."""
    return (f'<iframe sandbox="allow-scripts" title="Report" srcdoc="{escape(page)}" '
            'style="width: 100%; height: 48em; border: 0"></iframe>')
