"""Running the portal: health, the operations page, backups and reconciliation."""
