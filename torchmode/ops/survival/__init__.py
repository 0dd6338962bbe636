"""The choice of the members that form the next population."""
