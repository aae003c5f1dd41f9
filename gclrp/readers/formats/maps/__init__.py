"""Map files to shapes with properties."""
