"""The readable form, which a terminal gets: the answer first and in words, and no wider than the screen."""
