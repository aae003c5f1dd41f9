"""The text of a cell or a header to what it means."""
