"""How falling snow crystals join into flakes."""
