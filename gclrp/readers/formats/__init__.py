"""Bytes to tables and shapes."""
