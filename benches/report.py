"""Results as Markdown tables."""

from collections.abc import Iterable
from statistics import geometric_mean

from race import Result, Role

MIB, MB = 1 << 20, 10**6


class Scores:
    """One job's results, by contender and input."""

    def __init__(self, results: list[Result]) -> None:
        self.inputs = list(dict.fromkeys(result.input for result in results))
        self.roles = {result.contender: result.role for result in results}
        self.peer = next((name for name, role in self.roles.items() if role == Role.PEER), None)
        self._results = {(result.contender, result.input): result for result in results}

    def row(self, contender: str) -> list[Result | None]:
        return [self._results.get((contender, name)) for name in self.inputs]

    def held(self, contender: str) -> list[Result]:
        return [result for result in self.row(contender) if result]

    def ratios(self, contender: str) -> list[float] | None:
        """How many times as fast as the peer on each input, if both finished all of them."""
        if self.peer is None:
            return None
        ratios = []
        for own, peer in zip(self.row(contender), self.row(self.peer), strict=True):
            if not (own and own.seconds and peer and peer.seconds):
                return None
            ratios.append(peer.seconds / own.seconds)
        return ratios

    def mean_ratio(self, contender: str) -> float | None:
        ratios = self.ratios(contender)
        return geometric_mean(ratios) if ratios else None


def times(scores: Scores) -> str:
    names = list(scores.roles)
    columns = {"": names}
    for position, name in enumerate(scores.inputs):
        columns[name] = [timing(scores, contender, position) for contender in names]
    columns["Speed"] = [speed(scores, name) for name in names]
    columns["Peak MiB"] = [sizes([each.peak_bytes for each in scores.held(name)], MIB) for name in names]
    columns["File MB"] = [sizes([each.file_bytes for each in scores.held(name)], MB) for name in names]
    filled = {title: cells for title, cells in columns.items() if any(cells)}
    return table(list(filled), map(list, zip(*filled.values(), strict=True)))


def timing(scores: Scores, contender: str, position: int) -> str:
    result, ratios = scores.row(contender)[position], scores.ratios(contender)
    if not (result and result.seconds):
        return "failed"
    shows_ratio = contender != scores.peer and len(scores.inputs) > 1
    return duration(result.seconds) + (f" ({ratios[position]:.1f}x)" if ratios and shows_ratio else "")


def speed(scores: Scores, contender: str) -> str:
    mean, emphasis = scores.mean_ratio(contender), "**" if scores.roles[contender] == Role.OURS else ""
    return f"{emphasis}{mean:.1f}x{emphasis}" if mean else ""


def sizes(counts: list[int | None], unit: int) -> str:
    return " / ".join(f"{count / unit:.1f}" if count else "-" for count in counts) if any(counts) else ""


def peaks(scores: Scores) -> str:
    def peak(result: Result | None) -> str:
        if result is None:
            return ""
        return "failed" if result.failure or not result.peak_bytes else f"{result.peak_bytes / MIB:.1f}"

    return table(["", *scores.inputs], ([name, *map(peak, scores.row(name))] for name in scores.roles))


def duration(seconds: float) -> str:
    return f"{seconds * 1000:.2f} ms" if seconds < 0.01 else f"{seconds:.{3 if seconds < 1 else 2}f} s"


def table(header: list[str], lines: Iterable[list[str]]) -> str:
    rule = ["---", *("--:" for _ in header[1:])]
    return "\n".join(f"| {' | '.join(line)} |" for line in [header, rule, *lines])
