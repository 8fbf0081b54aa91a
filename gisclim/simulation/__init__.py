"""The ground through time at any set of places. It has no job, opens no file and prints nothing."""
