"""Telling the user when the workers mostly stood idle."""

MOSTLY = 0.5
_NOTICEABLE = 2.0  # seconds that in_flight would have saved


def idle_advice(workers: int | None, busy: float, waited: float, elapsed: float) -> str | None:
    """`busy` is the seconds of all runs together, and `waited` the study's wait for its rounds.

    Planning takes the rest of `elapsed`, and no number of workers shortens that.
    """
    if not workers or workers < 2 or (share := busy / workers / elapsed) >= MOSTLY:
        return None
    if waited - busy / workers < max(_NOTICEABLE, MOSTLY * waited) or busy < MOSTLY * waited:
        return None
    return (
        f"the {workers} workers were busy {share:.0%} of the time, since each round waits for its "
        f"slowest run. With the default sampler, in_flight={workers} (--in-flight {workers}) "
        "starts a run whenever one ends"
    )
