"""All that differs between operating systems: files, clocks, child processes and the console."""
