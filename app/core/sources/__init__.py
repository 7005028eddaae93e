"""Sources as they are stored and found, with their secrets. `app.capture.sources` creates and changes them."""
