"""The advice as a page to read and a table to keep."""

from mpchoice.report.charts import frontier_chart, sensitivity_chart
from mpchoice.report.page import render_report
from mpchoice.report.products import assortment_csv
from mpchoice.report.sell_out_charts import diversion_chart, sell_out_chart
from mpchoice.report.text import csv_text, markdown_table, markdown_text

__all__ = [
    "assortment_csv",
    "csv_text",
    "diversion_chart",
    "frontier_chart",
    "markdown_table",
    "markdown_text",
    "render_report",
    "sell_out_chart",
    "sensitivity_chart",
]
