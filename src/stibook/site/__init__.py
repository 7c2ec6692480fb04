"""Sphinx extensions for the book's pages."""
