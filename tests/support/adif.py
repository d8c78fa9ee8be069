"""Small ADIF files, made up for tests."""


def record(call, time, **more):
    fields = {
        "CALL": call,
        "QSO_DATE": "20261128",
        "TIME_ON": time,
        "FREQ": "14.025",
        "MODE": "CW",
        "CQZ": "5",
    }
    fields |= {"STATION_CALLSIGN": "UT0XXX", "CONTEST_ID": "CQ-WW-CW", "APP_N1MM_RUN1RUN2": "1"} | more
    return (
        " ".join(f"<{name}:{len(value)}>{value}" for name, value in fields.items() if value is not None)
        + " <EOR>\n"
    )


def adif(*records):
    return "A made-up export\n<ADIF_VER:5>3.1.4 <EOH>\n" + "".join(records)
