"""Option parsing and logging for the tools in bin/. The library never imports this."""
