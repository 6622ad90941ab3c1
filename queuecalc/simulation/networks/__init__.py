"""The simulator's players of networks, and the measures of their runs."""
