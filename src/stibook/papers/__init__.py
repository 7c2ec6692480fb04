"""What each paper prints: its scenarios, figures, claims and errata. One package for each."""
