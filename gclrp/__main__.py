"""`python -m gclrp` is the `gclrp` command."""

from gclrp.cli import app

if __name__ == "__main__":
    app(prog_name="gclrp")
