"""Time rival functions in turns, so that a busy machine slows them all alike."""

import statistics
import time


def medians(contenders, rounds=5):
    """The median CPU seconds of each function in `contenders`, by name."""
    seconds = {name: [] for name in contenders}
    for _ in range(rounds):
        for name, function in contenders.items():
            start = time.process_time()
            function()
            seconds[name].append(time.process_time() - start)
    return {name: statistics.median(values) for name, values in seconds.items()}
