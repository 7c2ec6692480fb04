"""The scenarios that each paper prints, and the relations that any paper's claims can use."""
