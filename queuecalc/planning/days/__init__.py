"""A day in which the queue carries over from each interval into the next: its true figures, and plans for it."""
