"""Breaking text into lines: a group stays on one line if it fits, and else breaks at each of its own breaks."""

from dataclasses import dataclass, field

WIDTH = 110
INDENT = 4


@dataclass(frozen=True)
class Comment:
    text: str
    is_alone: bool
    """Whether it has a line to itself, and does not follow code."""


@dataclass(frozen=True)
class Break:
    flat: str = " "
    """What stands here if the group fits."""
    ending: str = ""
    """What ends the line if it does not."""
    closes: bool = False
    """Whether the next line goes back to the group's own indentation."""
    comments: tuple[Comment, ...] = ()


@dataclass
class Group:
    is_chain: bool
    end: int = 0


@dataclass
class Lines:
    pieces: list[str | Break | Group] = field(default_factory=list)
    _open: list[Group] = field(default_factory=list)

    def add(self, piece: str | Break) -> None:
        self.pieces.append(piece)

    def open(self, is_chain: bool = False) -> None:
        self._open.append(group := Group(is_chain))
        self.pieces.append(group)

    def close(self) -> None:
        self._open.pop().end = len(self.pieces)

    def lay_out(self, indent: int) -> list[str]:
        # A comment ends its line, which the width of a whole line stands for.
        offsets = [0]
        for piece in self.pieces:
            flat = piece if isinstance(piece, str) else piece.flat if isinstance(piece, Break) else ""
            offsets.append(
                offsets[-1] + len(flat) + (WIDTH if isinstance(piece, Break) and piece.comments else 0)
            )
        next_break = [len(self.pieces)] * len(offsets)
        for index in reversed(range(len(self.pieces))):
            next_break[index] = index if isinstance(self.pieces[index], Break) else next_break[index + 1]

        lines = [" " * indent]
        groups: list[tuple[int, bool, int]] = []
        for index, piece in enumerate(self.pieces):
            while groups and groups[-1][0] <= index:
                groups.pop()
            if isinstance(piece, str):
                lines[-1] += piece
            elif isinstance(piece, Group):
                fits = len(lines[-1]) + offsets[next_break[piece.end]] - offsets[index] <= WIDTH
                margin = len(lines[-1]) - len(lines[-1].lstrip(" "))
                # An inner chain that starts on the outer one's first line goes deeper than the outer's operators.
                if piece.is_chain and groups and not groups[-1][1]:
                    margin = max(margin, groups[-1][2] + INDENT)
                groups.append((piece.end, fits, margin))
            elif groups[-1][1]:
                lines[-1] += piece.flat
            else:
                lines[-1] += piece.ending
                add_comments(lines, piece.comments, groups[-1][2] + INDENT)
                lines.append(" " * (groups[-1][2] + INDENT * (not piece.closes)))
        return lines


def add_comments(lines: list[str], comments: tuple[Comment, ...], indent: int) -> None:
    for index, comment in enumerate(comments):
        if index or comment.is_alone:
            lines.append(" " * indent + comment.text)
        else:
            lines[-1] += f"  {comment.text}"
