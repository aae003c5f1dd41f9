"""Changes that touch several parts of a case, and must keep them in step."""
