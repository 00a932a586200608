"""What every part of the market stands on: people, time, rules, windows, runs, tables and pages."""
