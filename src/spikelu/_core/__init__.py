"""The compiled core. Nothing in it is public."""
