"""What the notebooks and the command need: parameters, figures, building and rerunning."""
