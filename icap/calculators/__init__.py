"""The command that replays import requests from files."""
