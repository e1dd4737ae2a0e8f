"""The lightest sail that complies."""
