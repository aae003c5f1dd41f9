"""The text of a cell or a header in; what it means out: a number, a unit, degrees or a field.

Start at `vocabulary`, which looks words up in vocabulary.toml, and at `numbers.parse_number`.
"""
