"""A QGIS style beside each raster and each layer of vectors, so that it opens in its colours."""
