"""Files as people save them, turned into tidy tables."""
