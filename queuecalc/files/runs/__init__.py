"""What a simulation wrote: customer records, a log of events, a state trace, a histogram or a summary.

`reading` first finds a table in the file: a plain one, a printed one, or one made from JSON (`documents`), `sentences`
or lines of "name: value". It then asks what the table holds. Names are tried first, and where they fail the arithmetic
of the times (`identities`) or the moves of the `counts`. A file that can be read in several ways gives several
readings, for the caller to choose among.
"""
