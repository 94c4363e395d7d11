"""The bqplot and anywidget parts from which panels are built."""
