"""The Sky Texture's light."""
