"""The render settings: how they are stored, which values are in force, and what old files get."""
