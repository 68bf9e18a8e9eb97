"""The scores, one file for each family."""
