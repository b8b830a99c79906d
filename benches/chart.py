"""Results as an SVG bar chart of speed against each job's peer."""

from html import escape

from race import Role
from report import Scores

WIDTH, MARGIN, LABELS_END, BARS_END = 760, 20, 250, 690
LINE, BAR, GAP = 22, 15, 14
COLORS = {Role.OURS: "#1a7f4b", Role.PEER: "#9aa3ad"}


def draw(jobs: dict[str, Scores], caption: str) -> str:
    groups = {title: bars for title, scores in jobs.items() if (bars := bars_of(scores))}
    longest = max((ratio for bars in groups.values() for _, _, ratio in bars), default=1.0)
    y = MARGIN + 12
    shapes = [text(MARGIN, y, "Speed, as a multiple of the peer's", 'font-size="16" font-weight="600"')]
    y += LINE - 4
    shapes.append(text(MARGIN, y, caption, 'fill="#59636e" font-size="12"'))
    for title, bars in groups.items():
        y += LINE + GAP
        shapes.append(text(MARGIN, y, title, 'font-weight="600"'))
        for name, role, ratio in bars:
            y += LINE
            length = (BARS_END - LABELS_END) * ratio / longest
            size = f'width="{length:.1f}" height="{BAR}"'
            shapes += [
                text(LABELS_END - 8, y, name, 'text-anchor="end"'),
                f'<rect x="{LABELS_END}" y="{y - BAR + 3}" {size} rx="2" fill="{COLORS[role]}"/>',
                text(LABELS_END + length + 6, y, f"{ratio:.1f}x"),
            ]
    height = y + MARGIN
    size = f'width="{WIDTH}" height="{height}"'
    font = 'font-family="Helvetica, Arial, sans-serif" font-size="13" fill="#1f2328"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} viewBox="0 0 {WIDTH} {height}" {font} role="img">'
    # A background of its own keeps it legible on a dark page.
    return "\n".join([head, f'<rect {size} rx="6" fill="#ffffff"/>', *shapes, "</svg>", ""])


def bars_of(scores: Scores) -> list[tuple[str, Role, float]]:
    bars = [(name, role, scores.mean_ratio(name)) for name, role in scores.roles.items() if role in COLORS]
    finished = [(name, role, ratio) for name, role, ratio in bars if ratio]
    return finished if len(finished) > 1 else []


def text(x: float, y: float, words: str, attributes: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" {attributes}>{escape(words)}</text>'
