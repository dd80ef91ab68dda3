"""The X-chromosome method."""
