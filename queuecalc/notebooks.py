"""Results as the tables that a notebook shows."""

from collections.abc import Iterable, Sequence

_MOST_ROWS = 100


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Of a long table, the first rows and the last. Every cell stays text."""
    listed = list(rows)
    if len(listed) > _MOST_ROWS:
        caption += f" ({len(listed):,} rows)"
        listed = [*listed[: _MOST_ROWS // 2], ["..."] * len(header), *listed[-_MOST_ROWS // 2 :]]
    head = "".join(f"<th>{_text(name)}</th>" for name in header)
    body = "".join("<tr>" + "".join(f"<td>{_text(cell)}</td>" for cell in row) + "</tr>" for row in listed)
    # The classes keep a notebook from reading a user's dollar signs as mathematics.
    table = f"<caption>{_text(caption)}</caption><thead><tr>{head}</tr></thead><tbody>{body}</tbody>"
    return f'<table class="tex2jax_ignore mathjax_ignore">{table}</table>'


def _text(value: object) -> str:
    import html

    if isinstance(value, float):
        return f"{value:.6g}"
    return "" if value is None else html.escape(str(value))
