"""The `pooled` method: one hierarchical model of all the sections and positions of a file."""
