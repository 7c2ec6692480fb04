"""A model's equations in other notations, all from one trace of its Python."""
