"""Commands that work the market's figures out from files, with no database."""
