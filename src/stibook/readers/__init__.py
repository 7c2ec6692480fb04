"""Files as people save them, turned into tidy tables. What a file leaves open is asked about."""
