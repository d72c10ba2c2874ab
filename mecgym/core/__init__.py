"""The frame that every environment fills: problem, scenario, dynamics, view, env and batch."""
