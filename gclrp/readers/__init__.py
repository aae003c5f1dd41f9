"""Planners' files in, places and settings out."""
