"""Each question's words, in a file of its name, with a `TITLE` and `section(run)`.

That gives the `Section` which the terminal, the page and the workbook all show.
"""
