"""`python app.py` serves the dashboard from a checkout, with the options of `doselim serve`."""

import sys

from doselim.cli import main

if __name__ == "__main__":
    sys.argv.insert(1, "serve")
    main()
