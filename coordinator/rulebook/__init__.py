"""The rule book: who may transmit, as pure functions of the facts. It does no I/O, and changes nothing.

    facts.py, radio.py -> signals.py, bars.py, turns.py, cautions.py, doubts.py -> rulings.py -> words.py

Three things are kept apart. The dial says where a radio *listens*, and gives no right against anyone.
*Use* (a key-down, a fresh QSO, or the operator's `take`) says where a signal is. The *permit* says who
may key now. `coordinator.permits.tracking` gathers the facts, and the arbiter carries the rulings out.
"""
