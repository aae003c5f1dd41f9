"""A study or an analysis in; sentences, tables, charts, maps and files out, with no Streamlit.

Start at `explain/plan.py`, which holds one plan's figures. `charts`, `map` and `pdf` draw them,
`export` writes the files, and `glossary.py` names each figure.
"""
