"""multiop on a PC whose clock a test sets: python shifted.py FILE ARGUMENTS.

FILE holds the seconds to add.
"""

import sys
import time
from pathlib import Path

if __name__ == "__main__":
    shift = Path(sys.argv.pop(1))
    true_time = time.time
    time.time = lambda: true_time() + float(shift.read_text())

    from multiop.cli import main

    main()
