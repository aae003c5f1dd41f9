"""The files that hand a plan over."""
