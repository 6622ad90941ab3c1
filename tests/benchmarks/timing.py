"""Timing beside a peer in the same run, printed as rows of a Markdown table."""

import timeit

HEADER = "| work | queuecalc | beside | its time | ratio | goal |\n|---|--:|---|--:|--:|--:|"


def best_times(*functions, rounds=7):
    """The least time for one call of each. They take turns, so that a busy spell of the machine hits all alike."""
    timers = [timeit.Timer(function) for function in functions]
    counts = []
    for timer in timers:
        timer.timeit(1)
        counts.append(max(1, timer.autorange()[0] // 4))
    times = [[timer.timeit(count) / count for timer, count in zip(timers, counts)] for _ in range(rounds)]
    return [min(column) for column in zip(*times)]


def readable(seconds):
    scale, unit = next(pair for pair in ((1, "s"), (1e-3, "ms"), (0, "µs")) if seconds >= pair[0])
    return f"{seconds / (scale or 1e-6):.3g} {unit}"


def report(work, ours, peer, theirs, goal):
    ratio = theirs / ours
    shown = f"{ratio:,.0f}" if ratio >= 100 else f"{ratio:.3g}"
    verdict = "" if ratio >= goal else " (missed)"
    print(f"| {work} | {readable(ours)} | {peer} | {readable(theirs)} | {shown} | {goal:.3g}{verdict} |", flush=True)


def compare(work, ours, peer, theirs, goal, rounds=7):
    our_time, their_time = best_times(ours, theirs, rounds=rounds)
    report(work, our_time, peer, their_time, goal)
