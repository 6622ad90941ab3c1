"""Markov chains in files. `reading` tells the form of a file, whose own module then fills a `Listing`."""
