"""Day-ahead congestion prices."""
