"""Reading objects from a disk, a web server and the three clouds."""
