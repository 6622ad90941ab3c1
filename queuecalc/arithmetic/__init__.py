"""The four kinds of number, and the checks that every input passes."""
