"""What the columns of a planner's table mean: when its intervals start, how long they are, and the work in each."""
