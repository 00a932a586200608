"""A statement as a PDF."""

import io
from collections.abc import Sequence
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.pagesizes import landscape, letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.platypus import CondPageBreak, Flowable, LongTable, Paragraph, SimpleDocTemplate, Spacer

from markets.settlement import columns as tables
from markets.settlement.detail import surrenders_of
from markets.settlement.models import Statement
from portal.clock import market_time
from portal.web.columns import Column

MOST_ITEMS = 2_000
ROOM_FOR_A_SECTION = 130
PAGE, MARGIN = landscape(letter), 40
WIDTH = PAGE[0] - 2 * MARGIN - 12  # The frame has padding of its own.
TEXT = ParagraphStyle("text", fontName="Helvetica", fontSize=8.5, leading=11)
HEADING = ParagraphStyle("heading", TEXT, fontName="Helvetica-Bold", fontSize=11, spaceBefore=14, spaceAfter=6)
TITLE = ParagraphStyle("title", HEADING, fontSize=16, leading=20, spaceBefore=0)
TINT, RULE = colors.HexColor("#eef2f5"), colors.HexColor("#d5dce2")
WIDTHS = {"How it is worked out": 5.0, "Path": 2.6, "Line": 1.9, "Days": 1.9, "Right": 0.7, "Hours": 0.6, "MW": 0.7}


def _printable(text: object) -> str:
    """The standard fonts have neither a minus sign nor an arrow."""
    return str(text).replace("−", "–").replace("→", "to")


def _text(text: object, style: ParagraphStyle = TEXT) -> Paragraph:
    return Paragraph(escape(_printable(text)), style)


def _table(columns: Sequence[Column], rows: Sequence[Any]) -> LongTable:
    """Only cells that may need to wrap are paragraphs, which are slow to lay out."""
    shares = [WIDTHS.get(column.label, 1.0) for column in columns]
    wraps = [share > 1 for share in shares]
    cells: list[list[Any]] = [[column.label.replace(": ", ":\n") for column in columns]]
    for row in rows:
        shown = (column.show(column.get(row)) for column in columns)
        cells.append([_text(cell) if wrap else _printable(cell) for cell, wrap in zip(shown, wraps, strict=True)])
    style = [
        ("FONT", (0, 0), (-1, -1), "Helvetica", TEXT.fontSize),
        ("FONT", (0, 0), (-1, 0), "Helvetica-Bold", 8),
        ("BACKGROUND", (0, 0), (-1, 0), TINT),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, column in enumerate(columns) if column.css == "figure"),
    ]
    return LongTable(cells, [WIDTH * share / sum(shares) for share in shares], style=style, repeatRows=1)


def _figures(figures: Sequence[tuple[str, str]]) -> LongTable:
    style = [("FONT", (0, 0), (-1, 0), "Helvetica", 8), ("FONT", (0, 1), (-1, 1), "Helvetica-Bold", 12)]
    return LongTable(
        [list(map(_printable, row)) for row in zip(*figures, strict=True)],
        135,
        style=style,
        hAlign="LEFT",
        spaceAfter=6,
    )


def _story(statement: Statement) -> list[Flowable]:
    settlement, lines = statement.settlement, list(statement.lines.all())
    state = f"Issued {market_time(settlement.issued_at)}." if settlement.issued_at else "Not issued: nothing is due."
    story = [
        _text(f"Statement for {settlement.name}", TITLE),
        _text(
            f"{statement.participant} ({statement.participant.code}). {state} Amounts above zero are in your favour."
        ),
        *([_text(f"Settled again: {settlement.reason}")] if settlement.reason else []),
        Spacer(0, 10),
        _figures(tables.statement_figures(statement)),
        _table(tables.line_columns(statement), lines),
    ]
    for surrender in surrenders_of(statement, lines):
        story += [
            CondPageBreak(ROOM_FOR_A_SECTION),
            _text(f"Class A surrender, {surrender.term.label}", HEADING),
            _figures(tables.surrender_figures(surrender)),
            _table(tables.SURRENDER_COLUMNS, tables.surrender_rows(surrender)),
        ]
    if count := statement.items.count():
        story += [
            CondPageBreak(ROOM_FOR_A_SECTION),
            _text("Rights", HEADING),
            _table(tables.item_columns(statement), list(statement.items.all()[:MOST_ITEMS])),
        ]
    if count > MOST_ITEMS:
        story.append(_text(f"These are the first {MOST_ITEMS:,} of {count:,} items. The CSV and XLSX files have all."))
    return story


def statement_pdf(statement: Statement) -> bytes:
    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont("Helvetica", 8)
        canvas.drawString(MARGIN + 6, 24, str(statement))
        canvas.drawRightString(PAGE[0] - MARGIN - 6, 24, f"Page {document.page}")

    out, margins = io.BytesIO(), {f"{side}Margin": MARGIN for side in ("left", "right", "top", "bottom")}
    document = SimpleDocTemplate(out, pagesize=PAGE, title=str(statement), author="Tieline", invariant=True, **margins)
    document.build(_story(statement), onFirstPage=footer, onLaterPages=footer)
    return out.getvalue()
