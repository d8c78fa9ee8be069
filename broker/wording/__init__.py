"""The status in words, for the terminal's screens, the web pages and the log lines alike.

Every function answers in the current language: see `contest.language`.
"""

from broker.phrases import signal_name
from broker.wording.bands import move, occupants, pass_prompt, worth
from broker.wording.conflict_list import Conflict, alert_message, conflicts, incident_message, troubles
from broker.wording.glossary import gate_meanings, meanings
from broker.wording.phrase import Phrase, Tone
from broker.wording.positions import (
    WORTH_A_SOUND,
    board_word,
    caution,
    checklist,
    enforcement,
    is_grave,
    is_quiet_doubt,
    last_line,
    reason,
)
from broker.wording.spare import (
    Missing,
    hand_over_label,
    hand_over_question,
    missing,
    spare_reading,
    spares_host,
)
from broker.wording.station import (
    chores,
    clock_reading,
    cost,
    notice,
    operating_time,
    phase,
    rates,
    removed,
    violation_count,
)
from broker.wording.wanted import (
    BEST,
    BandAdvice,
    best_for,
    by_band,
    dial,
    has_spots,
    move_advice,
    move_for,
    move_price,
    spots_reading,
    when_legal,
)

__all__ = [
    "BEST",
    "WORTH_A_SOUND",
    "BandAdvice",
    "Conflict",
    "Missing",
    "Phrase",
    "Tone",
    "alert_message",
    "best_for",
    "board_word",
    "by_band",
    "caution",
    "checklist",
    "chores",
    "clock_reading",
    "conflicts",
    "cost",
    "dial",
    "enforcement",
    "gate_meanings",
    "hand_over_label",
    "hand_over_question",
    "has_spots",
    "incident_message",
    "is_grave",
    "is_quiet_doubt",
    "last_line",
    "meanings",
    "missing",
    "move",
    "move_advice",
    "move_for",
    "move_price",
    "notice",
    "occupants",
    "operating_time",
    "pass_prompt",
    "phase",
    "rates",
    "reason",
    "removed",
    "signal_name",
    "spare_reading",
    "spares_host",
    "spots_reading",
    "troubles",
    "violation_count",
    "when_legal",
    "worth",
]
