"""Tables, chains and simulation records, in and out."""
