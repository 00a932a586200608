"""What every allocation step shares: its window, its place in the year, its requests and its run."""
