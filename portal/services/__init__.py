"""The processes behind the portal: database, workers, scheduler and web server."""
