"""The Data page: files in, tables to edit, and what to check."""
