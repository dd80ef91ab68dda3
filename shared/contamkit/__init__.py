"""The library under every contamkit tool. Import from its modules: this one stays light."""

__version__ = "0.2.0"
