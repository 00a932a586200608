#!/usr/bin/env python
"""The command line, installed as `tieline`."""

from portal.cli import main

if __name__ == "__main__":
    main()
