"""Positions, path loss and fading, and the server that plays the air."""
