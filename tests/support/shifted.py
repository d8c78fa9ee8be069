"""multiop on a PC whose clock a test sets: python shifted.py FILE ARGUMENTS. FILE holds the seconds to add."""

import sys
import time
from pathlib import Path

if __name__ == "__main__":
    shift, true_time = Path(sys.argv.pop(1)), time.time
    time.time = lambda: true_time() + float(shift.read_text())

    from multiop.cli import main

    main()
