"""Readers of the text tables that people and other tools write."""
