"""`influmax app`: a front end in the browser, for planners. `server.py` starts it."""
