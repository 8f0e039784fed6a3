"""Serving the dashboard. Only its routes are public."""
