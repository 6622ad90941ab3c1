"""The checks, with a file for each subject.

A check is a function marked `@check(Form)`. It yields comparisons, and says with `.following(...)` which other checks,
or which of its own comparisons, would explain their failure.
"""
