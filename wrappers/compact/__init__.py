"""The Compact views. They are frozen, since stored agents depend on every feature."""
