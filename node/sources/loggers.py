"""Every logger that multiop can hear. A new one needs a module of its own and an entry here."""

from node.sources import tlf, wintest, wsjtx
from node.sources.n1mm import source as n1mm

LOGGERS = {logger.option: logger for logger in (n1mm.LOGGER, wsjtx.LOGGER, wintest.LOGGER, tlf.LOGGER)}
WATCHABLE = {option: logger for option, logger in LOGGERS.items() if logger.can_be_watched}
