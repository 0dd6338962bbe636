"""The boundary between the library and the objective that a user wrote."""
