"""The bytes of a CSV file or the cells of a workbook in; a `Table` with its header found out.

Start at `sheet.Table`. `text` decodes and splits, `header` finds the header, `marks` gives hidden
rows and merged cells, and `limits` opens files and refuses those that are too large.
"""
