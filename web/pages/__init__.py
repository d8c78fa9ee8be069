"""What the pages show, as pieces of HTML."""
