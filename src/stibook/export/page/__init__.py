"""A model as JavaScript, for the explorer. All of it is traced from the model's own Python."""
