"""Logs with a row for each call, or for each event of one. No cell but a time is ever repeated in a message."""
