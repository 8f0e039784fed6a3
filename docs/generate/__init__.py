"""Writes docs/reference/ from the docstrings, the commands and the declarations: python -m docs.generate

No run's result is printed, so the pages are the same on every machine. `markdown.described` says how a
module's docstring becomes part of a page.
"""
