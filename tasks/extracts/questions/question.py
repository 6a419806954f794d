"""A question about a file. On strong evidence it is a refusal; otherwise it is a warning."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

from schemas.settings.sources import Source
from schemas.wording import toml_lines
from tasks.extracts.refusal import HERE, UnreadableError


@dataclass(frozen=True)
class Question:
    topic: str | None
    """What `as_written` calls it. None where its own setting can say that the file is right."""
    finding: str
    """With the remedy. It is the same for every file that has the fault, so that they share a message."""
    detail: str = ""
    settings: Mapping[str, object] = field(default_factory=dict)
    """What would put the file right, where that is known."""
    is_strong: bool = False

    def __str__(self) -> str:
        otherwise = f' If it is right as it is, set as_written = ["{self.topic}"].' if self.topic else ""
        return f"{self.finding}{otherwise}" + (f"{HERE}{self.detail}." if self.detail else "")


def setting(settings: Mapping[str, object]) -> str:
    return f"set {' and '.join(toml_lines(settings).splitlines())} in its source"


def unanswered(questions: Iterable[Question], source: Source) -> list[Question]:
    """Raises the first that is strong."""
    left = [question for question in questions if question.topic not in source.as_written]
    if strong := next((question for question in left if question.is_strong), None):
        text = str(strong)
        raise UnreadableError(text[0].lower() + text[1:], settings=toml_lines(strong.settings))
    return left
