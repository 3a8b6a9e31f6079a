"""The film, where samples add up to a picture and its passes."""
