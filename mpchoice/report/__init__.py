"""The advice as a page to read and a table to keep."""

from mpchoice.report.charts import frontier_chart, sensitivity_chart
from mpchoice.report.page import render_report
from mpchoice.report.products import assortment_csv
from mpchoice.report.text import csv_text, markdown_table, markdown_text

__all__ = [
    "assortment_csv",
    "csv_text",
    "frontier_chart",
    "markdown_table",
    "markdown_text",
    "render_report",
    "sensitivity_chart",
]
