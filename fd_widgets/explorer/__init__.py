"""Composes the panels round one fit, and owns its state, threads and export."""
