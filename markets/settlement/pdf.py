"""A statement as a PDF."""

import io
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from reportlab.lib import colors
from reportlab.lib.pagesizes import landscape, letter
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import CondPageBreak, Flowable, PageBreak, Paragraph, SimpleDocTemplate, Spacer, Table

from markets.settlement import columns as tables
from markets.settlement.detail import surrenders_of
from markets.settlement.models import Statement
from markets.settlement.pdf_text import cautions, is_standard, markup, tidied
from portal.clock import market_time
from portal.web.columns import Column

ROOM_FOR_A_SECTION, ROOM_FOR_HEADINGS = 130, 60
PAGE, MARGIN, PADDING = landscape(letter), 40, 3
WIDTH, HEIGHT = (side - 2 * MARGIN - 12 for side in PAGE)  # The frame has padding of its own.
TEXT = ParagraphStyle("text", fontName="Helvetica", fontSize=8.5, leading=11)
HEADING = ParagraphStyle("heading", TEXT, fontName="Helvetica-Bold", fontSize=11, spaceBefore=14, spaceAfter=6)
TITLE = ParagraphStyle("title", HEADING, fontSize=16, leading=20, spaceBefore=0)
TINT, RULE = colors.HexColor("#eef2f5"), colors.HexColor("#d5dce2")
# Against 1 for any other column.
WIDTHS = {"How it is worked out": 5, "Path": 2.9, "Line": 2, "Right": 0.9, "Hours": 0.7, "MW": 0.8}
WIDTHS |= dict.fromkeys(("Hedge", "Days"), 1.2)
WIDTHS |= dict.fromkeys(("Amount", "Before", "Change", "C: ARR value", "D: share of value"), 1.35)
ELSEWHERE = "The statement's page, CSV and XLSX have the names as they are written."
Cells = list[str | Paragraph]


def _table(columns: Sequence[Column], widths: Sequence[float], rows: Sequence[Cells]) -> Table:
    style = [
        ("FONT", (0, 0), (-1, -1), TEXT.fontName, TEXT.fontSize, TEXT.leading),
        ("FONT", (0, 0), (-1, 0), HEADING.fontName, 8),
        ("BACKGROUND", (0, 0), (-1, 0), TINT),
        ("LINEBELOW", (0, 0), (-1, -1), 0.4, RULE),
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        *(("ALIGN", (n, 0), (n, -1), "RIGHT") for n, column in enumerate(columns) if column.css == "figure"),
    ]
    return Table([[each.label.replace(": ", ":\n") for each in columns], *rows], widths, style=style, repeatRows=1)


def _widths(columns: Sequence[Column]) -> list[float]:
    shares = [WIDTHS.get(column.label, 1.0) for column in columns]
    return [WIDTH * share / sum(shares) for share in shares]


class _Page(Flowable):
    """A page of a long table, laid out only as it is drawn. Splitting one long table takes quadratic time."""

    def __init__(self, columns: Sequence[Column]) -> None:
        super().__init__()
        self.columns, self.width, self.height = columns, WIDTH, TEXT.leading + 2 * PADDING
        self.rows: list[Cells] = []

    def draw(self) -> None:
        table = _table(self.columns, _widths(self.columns), self.rows)
        table.drawOn(self.canv, 0, self.height - table.wrapOn(self.canv, WIDTH, HEIGHT)[1])


class _Setter:
    """Turns text and rows into flowables, and gathers the cautions that they need."""

    def __init__(self) -> None:
        self.cautions: set[str] = set()

    def text(self, text: object, style: ParagraphStyle = TEXT) -> Paragraph:
        self.cautions |= cautions(tidy := tidied(text))
        return Paragraph(markup(tidy), style)

    def _cells(self, columns: Sequence[Column], rooms: Sequence[float], row: Any) -> Cells:
        """Only cells that need to wrap, or need another font, are paragraphs, which are slow to lay out."""
        cells: Cells = []
        for column, room in zip(columns, rooms, strict=True):
            text = tidied(column.show(column.get(row)))
            fits = column.css == "figure" or stringWidth(text, TEXT.fontName, TEXT.fontSize) <= room
            cells.append(text if fits and is_standard(text) else self.text(text))
        return cells

    def _rows(self, columns: Sequence[Column], rows: Iterable[Any]) -> Iterator[tuple[Cells, float]]:
        rooms = [width - 4 * PADDING for width in _widths(columns)]
        for cells in (self._cells(columns, rooms, row) for row in rows):
            pairs = zip(cells, rooms, strict=True)
            heights = (cell.wrap(room, HEIGHT)[1] for cell, room in pairs if isinstance(cell, Paragraph))
            yield cells, max(heights, default=TEXT.leading) + 2 * PADDING

    def table(self, columns: Sequence[Column], rows: Iterable[Any]) -> Table:
        return _table(columns, _widths(columns), [cells for cells, _ in self._rows(columns, rows)])

    def pages(self, columns: Sequence[Column], rows: Iterable[Any]) -> list[_Page]:
        pages: list[_Page] = []
        for cells, height in self._rows(columns, rows):
            if not pages or pages[-1].height + height > HEIGHT - ROOM_FOR_HEADINGS * (len(pages) == 1):
                pages.append(_Page(columns))
            pages[-1].rows.append(cells)
            pages[-1].height += height
        return pages


def _figures(figures: Sequence[tuple[str, str]]) -> Table:
    style = [("FONT", (0, 0), (-1, 0), TEXT.fontName, 8), ("FONT", (0, 1), (-1, 1), HEADING.fontName, 12)]
    rows = [list(map(tidied, row)) for row in zip(*figures, strict=True)]
    return Table(rows, 135, style=style, hAlign="LEFT", spaceAfter=6)


def _story(statement: Statement) -> list[Flowable]:
    settlement, company, lines, setter = statement.settlement, statement.participant, statement.lines.all(), _Setter()
    state = f"Issued {market_time(settlement.issued_at)}." if settlement.issued_at else "Not issued: nothing is due."
    opening = [
        setter.text(f"Statement for {settlement.name}", TITLE),
        setter.text(f"{company} ({company.code}). {state} Amounts above zero are in your favour."),
        *([setter.text(f"Settled again: {settlement.reason}")] if settlement.reason else []),
    ]
    body = [
        Spacer(0, 10),
        _figures(tables.statement_figures(statement)),
        setter.table(tables.line_columns(statement), lines),
    ]
    for surrender in surrenders_of(statement, lines):
        body += [
            CondPageBreak(ROOM_FOR_A_SECTION),
            setter.text(f"Class A surrender, {surrender.term.label}", HEADING),
            _figures(tables.surrender_figures(surrender)),
            setter.table(tables.SURRENDER_COLUMNS, tables.surrender_rows(surrender)),
        ]
    if pages := setter.pages(tables.item_columns(statement), statement.items.iterator(5000)):
        body += [PageBreak(), setter.text("Rights", HEADING), *pages]
    if setter.cautions:
        opening.append(setter.text(" ".join([*sorted(setter.cautions), ELSEWHERE])))
    return opening + body


def statement_pdf(statement: Statement) -> bytes:
    def footer(canvas: Any, document: Any) -> None:
        canvas.setFont(TEXT.fontName, 8)
        canvas.drawString(MARGIN + 6, 24, f"Statement of {statement.participant.code} for {statement.settlement.name}")
        canvas.drawRightString(PAGE[0] - MARGIN - 6, 24, f"Page {document.page}")

    out, margins = io.BytesIO(), {f"{side}Margin": MARGIN for side in ("left", "right", "top", "bottom")}
    document = SimpleDocTemplate(out, pagesize=PAGE, title=str(statement), author="Tieline", invariant=True, **margins)
    document.build(_story(statement), onFirstPage=footer, onLaterPages=footer)
    return out.getvalue()
