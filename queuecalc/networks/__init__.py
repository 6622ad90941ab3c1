"""Networks of stations, and of links."""
