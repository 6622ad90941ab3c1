"""The pages: one that serves every model, and one for each kind of file."""
