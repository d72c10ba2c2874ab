"""The papers' experiments. Each `<env>.py` declares `EXPERIMENTS`; the other modules run them."""
