"""The account that a reader gives of what it decided and dropped."""

from dataclasses import dataclass, field


@dataclass
class Notes:
    sentences: list[str] = field(default_factory=list)
    #: Those of the sentences that the user should check.
    warnings: list[str] = field(default_factory=list)

    def say(self, sentence: str) -> None:
        self.sentences.append(sentence)

    def warn(self, sentence: str) -> None:
        self.sentences.append(sentence)
        self.warnings.append(sentence)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
