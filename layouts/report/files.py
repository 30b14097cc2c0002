"""A report as a file of either kind."""

from layouts.report.document import Report
from layouts.report.html_file import html_report
from layouts.report.workbook import workbook


def written(report: Report, kind: str) -> bytes:
    """Write a report as a file. `kind` is html or xlsx."""
    return html_report(report) if kind == "html" else workbook(report)
