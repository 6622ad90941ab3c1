"""What a simulation wrote, in the forms that the checks work on. Nothing here passes or fails."""
