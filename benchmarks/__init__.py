"""Speed and memory, side by side with xskillscore and scores: `python -m benchmarks`."""
