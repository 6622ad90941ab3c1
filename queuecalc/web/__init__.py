"""The calculator in a browser. It shows what `questions` answers, and holds no mathematics."""
