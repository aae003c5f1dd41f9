"""Tables, charts, maps and files that explain a plan."""
