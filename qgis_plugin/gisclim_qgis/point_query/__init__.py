"""The map tool: the horizon, the sun and the night at the place that is clicked."""
