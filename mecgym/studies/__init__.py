"""Work made of many evaluations: tuning, the leaderboard, reproductions and speed."""
