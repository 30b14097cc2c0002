"""The report to hand on. One design serves a series, a book and a validation, as a page to print or as a workbook."""
