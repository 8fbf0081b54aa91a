"""The map tools: the sun and the night, or the winter, at the place that is clicked."""
