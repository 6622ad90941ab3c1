"""What a person asks, as it was typed: values with units, a planner's terms, one quantity left out, lists of cases.

Nothing here prints or knows of a terminal. Remarks go to a `Note` that the caller gives.
"""
