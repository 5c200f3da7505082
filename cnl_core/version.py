"""The release. The wheel and `cnl --version` take it from here."""

__version__ = "0.2.0"
