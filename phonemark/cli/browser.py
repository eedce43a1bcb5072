"""Opening a page for the person at the terminal."""

import os
import sys
import threading
import webbrowser


def open_page(address: str) -> None:
    """With no screen, `webbrowser` would start a text browser in the terminal."""
    has_screen = sys.platform == "darwin" or os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
    if has_screen and sys.stdout.isatty():
        threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
