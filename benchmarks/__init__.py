"""Speed and memory, side by side with xskillscore and scores: `python -m benchmarks`."""

THRESHOLDS = [-1.0, 0.0, 0.5, 1.0]
