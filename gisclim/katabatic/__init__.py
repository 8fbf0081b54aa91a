"""The katabatic wind of ice sheets, and the snow that it drifts."""
