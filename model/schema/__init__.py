"""The scenario format, as pydantic models."""
