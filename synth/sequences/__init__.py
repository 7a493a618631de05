"""Clutching sequences and families of speed ratios, listed with the conditions under which they hold."""
