"""Everything about the current state in one document."""

from pathlib import Path

from core.files import write_atomically
from core.output.export import format_of
from core.output.report.content import Block
from core.output.report.html import to_html
from core.output.report.pdf import to_pdf
from core.output.report.tex import to_tex

REPORT_FORMATS = ("html", "pdf", "tex")


def write_report(blocks: list[Block], path: Path) -> None:
    """LaTeX gets its figures as PDF files beside it; the other two are single files."""
    file_format = format_of(path, REPORT_FORMATS)
    if file_format != "tex":
        write_atomically(path, to_html(blocks) if file_format == "html" else to_pdf(blocks))
        return
    text, figures = to_tex(blocks, path.stem)
    for name, content in figures.items():
        write_atomically(path.with_name(name), content)
    write_atomically(path, text)
