"""From a short code to an invite, through the broker itself."""
