"""The heat flux in snow and firn, from strings of thermometers. The snowpack itself is in `ground`."""
