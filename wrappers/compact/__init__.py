"""The compact twins. They are frozen, since stored agents depend on every feature."""
