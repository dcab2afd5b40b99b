"""Step through the words and marks of a network file, and say what was expected where one is wrong."""

import re
from fractions import Fraction

from ..core.errors import InputError, TooLargeError, likely_meant
from ..core.truth import MOST_STATES
from ..core.variables import Finite

MARKS = frozenset("{}()[];|")

_NUMBER = re.compile(r"\+?(\d{1,400}\.?\d{0,400}|\.\d{1,400})([eE][-+]?\d{1,3})?")


class Tokens:
    """A cursor over text. Commas count as spaces. `comment` is the pattern of a comment."""

    def __init__(self, name: str, text: str, comment: str, stops: str) -> None:
        self.name, self._text = name, text
        self._skip = re.compile(rf"(?:[\s,]++|{comment})*+", re.DOTALL)
        self._token = re.compile(rf'"[^"\n]*"|[{{}}()\[\];|]|(?:(?!{stops})[^\s,{{}}()\[\];|])++')
        self._end = 0
        self.start = self.previous = 0
        self.ahead = ""
        self.advance()

    def advance(self) -> str:
        """Return the next token, and step over it. The end of the text is the empty token."""
        token, self.previous = self.ahead, self.start
        self.start = self._skip.match(self._text, self._end).end()  # type: ignore[union-attr]
        match = self._token.match(self._text, self.start)
        self.ahead = match[0] if match else self._text[self.start : self.start + 2]
        self._end = self.start + len(self.ahead)
        return token

    def accept(self, word: str) -> bool:
        """Step over a mark or a keyword, in any case, if it comes next."""
        found = self.ahead.lower() == word.lower()
        if found:
            self.advance()
        return found

    def expect(self, *words: str) -> str:
        for word in words:
            if self.accept(word):
                return word
        raise self.unexpected(" or ".join(map(repr, words)))

    def word(self, what: str) -> str:
        if not self.ahead.strip('"') or self.ahead in MARKS:
            raise self.unexpected(what)
        token = self.advance()
        return token[1:-1] if token[0] == token[-1] == '"' else token

    def words(self, what: str, *closers: str) -> list[str]:
        """Return the words up to one of the closing marks, which is left to be read."""
        found = []
        while self.ahead not in closers:
            found.append(self.word(f"{what} or {closers[0]!r}"))
        return found

    def number(self, what: str) -> str:
        if not _NUMBER.fullmatch(self.ahead):
            raise self.unexpected(what)
        return self.advance()

    def fraction(self, what: str) -> Fraction:
        return Fraction(self.number(what))

    def skip_past(self, mark: str) -> None:
        """Step over free text, up to and including a mark that is not in quotes."""
        match = re.compile(rf'(?:"[^"\n]*"|[^{mark}])*+{mark}').match(self._text, self.start)
        if match is None:
            raise self.unexpected(repr(mark))
        self._end = match.end()
        self.advance()

    def new_variable(self, name: str, states: list[str], known: dict[str, Finite]) -> None:
        if name in known:
            raise self.error(f"the variable {name} is defined twice.")
        try:
            known[name] = Finite(name, states)
        except InputError as error:
            raise self.error(str(error)) from None

    def variables(self, known: dict[str, Finite], *closers: str) -> list[Finite]:
        """Return the variables named up to one of the closing marks."""
        names = self.words("a variable", *closers)
        for name in names:
            if name not in known:
                raise self.error(f"the variable {name!r} is not defined.{likely_meant(name, known)}")
        return [known[name] for name in names]

    def require_small(self, variables: list[Finite], most: int = MOST_STATES) -> None:
        """Check that variables are distinct, and that their joint frame can be laid out."""
        size = 1
        for variable in variables:
            if (size := size * len(variable.states)) > most or len(variables) > 60:
                raise TooLargeError(
                    str(self.error(f"these variables have more than {most:,} joint states, which is the limit."))
                )
        if len(set(variables)) < len(variables):
            raise self.error("a variable is listed twice.")

    def unexpected(self, what: str) -> InputError:
        found = repr(self.ahead[:40]) if self.ahead else "the end of the file"
        return self.error(f"expected {what}, but found {found}.", self.start if self.ahead else self.previous)

    def error(self, problem: str, at: int | None = None) -> InputError:
        """Return an error about the token last read, or about the position `at`."""
        line = self._text.count("\n", 0, self.previous if at is None else at) + 1
        return InputError(f"{self.name}, line {line}: {problem}")
