"""The dashboard: `streamlit run app.py`. Its theme is in .streamlit/config.toml."""

from gclrp.ui.navigation import navigation
from gclrp.ui.server import start_compiling

try:
    navigation().run()
finally:
    start_compiling()  # once, after the first page is drawn
