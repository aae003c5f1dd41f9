"""Runs HiGHS for the search and the exact method alike."""

import highspy


def run_highs(highs: highspy.Highs) -> None:
    """Solves on one thread, unless the calling program gave HiGHS more: it then refuses one."""
    highs.setOptionValue("threads", 1)
    if highs.run() == highspy.HighsStatus.kError:
        highs.setOptionValue("threads", 0)
        highs.run()
