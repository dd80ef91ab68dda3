"""Mappability."""
