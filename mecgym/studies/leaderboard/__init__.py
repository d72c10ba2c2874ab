"""What `mecgym leaderboard` scores, and its page."""
