"""The HTML: one file that fetches nothing and runs nothing. Every text is escaped here."""

from base64 import b64encode
from collections.abc import Sequence
from dataclasses import dataclass
from html import escape
from importlib.resources import files
from pathlib import Path

from bci_online.engine.drafts import written_whole
from bci_online.report.rendering import DrawnPlot, MissingPlot

Rows = Sequence[tuple[str, str]]
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_SIGNS = {"good": "✓", "fair": "!", "poor": "✗"}


@dataclass(frozen=True)
class Card:
    """One decoder's results, at the top of the page."""

    decoder: str
    figures: Rows
    headline: str = ""
    grade: str | None = None
    advice: Sequence[str] = ()


@dataclass(frozen=True)
class Table:
    title: str
    head: Sequence[str]
    rows: Sequence[Sequence[str]]
    """The first cell names each."""
    note: str = ""
    is_text: bool = False


@dataclass(frozen=True)
class Chapter:
    """One decoder's plots."""

    decoder: str
    about: str
    plots: Sequence[DrawnPlot | MissingPlot]
    tables: Sequence[Table] = ()


def write_page(
    path: Path, title: str, facts: Rows, cards: Sequence[Card], note: str, chapters: Sequence[Chapter]
) -> None:
    """Write the page whole or not at all, for its owner alone to read."""
    style = files(__package__).joinpath("report.css").read_text("utf-8")
    page = f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{_POLICY}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)} · bci-online</title>
<style>{style}</style>
</head>
<body>
<header><h1>{escape(title)} <small>bci-online</small></h1>{_rows(facts, "facts")}</header>
<main>
{"".join(map(_card, cards))}
<p class="note">{escape(note)}</p>
{"".join(map(_chapter, chapters))}
</main>
</body>
</html>
"""
    with written_whole(path, "report") as file:
        file.write(page.encode(errors="replace"))  # a file's name need not be valid Unicode


def _rows(rows: Rows, style: str) -> str:
    pairs = "".join(f"<div><dt>{escape(name)}</dt><dd>{escape(value)}</dd></div>" for name, value in rows)
    return f'<dl class="{style}">{pairs}</dl>'


def _card(card: Card) -> str:
    grade = f' <span class="grade">{_SIGNS[card.grade]} {card.grade}</span>' if card.grade else ""
    advice = "".join(f"<li>{escape(line[:1].upper() + line[1:])}</li>" for line in card.advice)
    return (
        f'<section class="card {card.grade or ""}"><h2>{escape(card.decoder)}{grade}</h2>'
        f'<p class="headline">{escape(card.headline)}</p>{_rows(card.figures, "figures")}'
        f"{f'<ul>{advice}</ul>' if advice else ''}</section>\n"
    )


def _chapter(chapter: Chapter) -> str:
    return (
        f"<section><h2>{escape(chapter.decoder)} <small>{escape(chapter.about)}</small></h2>\n"
        f'<div class="plots">{"".join(map(_figure, chapter.plots))}</div>'
        f"{''.join(map(_table, chapter.tables))}</section>\n"
    )


def _table(table: Table) -> str:
    head = "".join(f'<th scope="col">{escape(cell)}</th>' if cell else "<td></td>" for cell in table.head)
    rows = "".join(
        f'<tr><th scope="row">{escape(name)}</th>{"".join(f"<td>{escape(cell)}</td>" for cell in cells)}</tr>'
        for name, *cells in table.rows
    )
    return (
        f'<h3>{escape(table.title)}</h3><div class="table {"text" * table.is_text}" tabindex="0">'
        f'<table><tr>{head}</tr>{rows}</table></div><p class="note">{escape(table.note)}</p>\n'
    )


def _figure(made: DrawnPlot | MissingPlot) -> str:
    if isinstance(made, MissingPlot):
        body = f'<p class="gap">Not drawn: {escape(made.reason)}.</p>'
    else:
        shows, origin = escape(made.caption.shows), escape(made.caption.origin)
        body = (
            f'<img alt="{escape(made.plot.title)}. {shows}" '
            f'src="data:image/png;base64,{b64encode(made.png).decode()}">'
            f"<figcaption>{shows} <small>{origin}</small></figcaption>"
        )
    style = "wide" if made.plot.wide else "half"
    return f'<figure class="{style}"><h3>{escape(made.plot.title)}</h3>{body}</figure>\n'
