from broker.addresses import Address
from node.sources.n1mm.source import N1mmSource
from node.sources.scout import Scout
from watch.reader import EVERY_LOGGER

SCORE = b"<dynamicresults><contest>CQ-WW-CW</contest><call>UT0XXX</call><score>120</score></dynamicresults>"


def test_a_logger_that_was_found_by_listening_has_its_score_passed_on():
    address = Address("127.0.0.1", 0)
    source = N1mmSource(address, EVERY_LOGGER)
    source.read(SCORE, address)
    assert Scout(source, "N1MM", lambda: None, None).fresh_score().score == 120
