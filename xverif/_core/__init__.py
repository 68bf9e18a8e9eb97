"""Roles, alignment and reduction: all that the scores share."""
