"""A report, read back as a browser would parse it."""

import base64
from html.parser import HTMLParser
from unittest.mock import patch
from xml.etree import ElementTree

from xpls.reporting import pictures


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.words, self.tables, self._open = [], [], {}, None
        self.source = path.read_text(encoding="utf-8")
        self.feed(self.source)
        self.text = " ".join(" ".join(self.words).split())

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._open = tag
        if tag == "tr":
            self._rows.append([])
        elif tag in ("th", "td"):
            self._rows[-1].append("")

    def handle_endtag(self, tag):
        self._open = None

    def handle_data(self, data):
        self.words.append(data)
        if self._open == "h3":
            self._rows = self.tables[data] = []
        elif self._open in ("th", "td"):
            self._rows[-1][-1] += data

    def column(self, table, heading):
        head, *rows = self.tables[table]
        return [row[head.index(heading)] for row in rows]

    def numbers(self, table, heading):
        cells = (cell.replace("\N{MINUS SIGN}", "-") for cell in self.column(table, heading))
        return [float(cell.replace(",", "").removesuffix("%")) for cell in cells]

    def pictures(self):
        sources = (attrs["src"] for tag, attrs in self.tags if tag == "img")
        return [ElementTree.fromstring(base64.b64decode(src.partition(",")[2])) for src in sources]


def read_report(model, folder, test=None, plots=False):
    """Plots take most of the time, so they are made only on request, and never rendered."""
    with patch.object(pictures.Figure, "savefig") if plots else patch.object(pictures, "_svg"):
        model.pls.report(folder / "report.html", test)
    return Page(folder / "report.html")
