"""Height fields, and the colours that are laid on them."""
