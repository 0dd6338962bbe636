"""The choice of donors and parents."""
