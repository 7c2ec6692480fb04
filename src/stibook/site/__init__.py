"""The scripts, styles and templates of the site and of a run's page."""
