"""A few real sites, the leaders, that are run for all those with a like height, sun, snowfall and ground."""
