"""The dashboard: `streamlit run app.py`. Its theme is in .streamlit/config.toml."""

from gclrp.ui.navigation import navigation

navigation().run()
