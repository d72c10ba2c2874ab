"""Compact views (one module per environment) and adapters for other libraries."""
