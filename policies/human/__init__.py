"""A person as the policy, at a prompt in a terminal or a notebook cell."""

import builtins
import math
import shlex
import warnings
from collections.abc import Callable, Mapping

from masking import InputError, MaskedView, Reveal, StopRun, UnmaskPolicy
from policies.covariate_lfsr import CovariateLfsr
from policies.human import commands, screen
from policies.human.commands import Mistake
from policies.lfsr_unimodal import LfsrUnimodal
from policies.random_order import RandomPolicy


class HumanInLoop:
    """Shows the masked view, and asks what to reveal. Type `help` at the prompt for the commands.

    Args:
        input: Called with the prompt, and returns a line. By default the built-in `input`.
        output: Called with text to show. By default `print`.
        policies: More policies that the person can hand over to, by name.
        delta: For the bound that is shown and that `stop` declares. It must be chosen before looking.
    """

    def __init__(
        self,
        *,
        input: Callable[[str], str] | None = None,
        output: Callable[[str], object] | None = None,
        policies: Mapping[str, UnmaskPolicy] | None = None,
        delta: float = 0.05,
    ) -> None:
        if not 0 < delta < 1:
            raise InputError(f"delta must be strictly between 0 and 1, such as 0.05; got {delta!r}.")
        self._input, self._output, self._delta = input, output or print, delta
        self._policies: dict[str, UnmaskPolicy] = {
            "lfsr-unimodal": LfsrUnimodal(),
            "covariate-lfsr": CovariateLfsr(),
            "random": RandomPolicy(),
            **(policies or {}),
        }
        self._session: object = None
        self._deputy, self._until = "", 0.0

    def choose(self, view: MaskedView) -> Reveal:
        if view.z_prime is not self._session:
            self._session, self._until = view.z_prime, 0
            self._output(commands.HELP)
        if view.step >= self._until:
            self._output(screen.describe(view, self._delta))
        while view.step >= self._until:
            try:
                if reveal := self._obey(view, self._ask("reveal> ")):
                    return reveal
            except Mistake as mistake:
                self._output(screen.plain(f"{mistake} Nothing was revealed; type help for the commands."))
        return self._delegate(view)

    def _ask(self, prompt: str) -> str:
        return (self._input or builtins.input)(prompt)

    def _obey(self, view: MaskedView, line: str) -> Reveal | None:
        try:
            word, *arguments = shlex.split(line)
        except ValueError:
            raise Mistake("Type a command, and close any quotation mark.") from None
        word = word.lower()
        if word in commands.SELECTORS:
            return view.pick(commands.SELECTORS[word](view, arguments), by="person")
        if word in ("auto", "finish"):
            self._hand_over(view, word, arguments)
        elif word not in ("help", "?", "stop", "quit") or arguments:
            raise Mistake(f"{line.strip()!r} is not a command.")
        elif word == "stop":
            self._output("This ends the run for good, without the FDR guarantee. To pause, use quit.")
            if self._ask("Type yes to stop> ").strip().lower() in ("y", "yes"):
                raise StopRun(self._delta)
            self._output("The run goes on.")
        elif word == "quit":
            raise KeyboardInterrupt
        else:
            self._output(f"{commands.HELP}\nPolicies: {', '.join(self._policies)}")
        return None

    def _hand_over(self, view: MaskedView, word: str, arguments: list[str]) -> None:
        steps = math.inf
        if word == "auto":
            steps, arguments = commands.count(arguments[:1], "auto"), arguments[1:]
        name = " ".join(arguments) or ("covariate-lfsr" if view.covariates else "lfsr-unimodal")
        by_class = {type(policy).__name__: key for key, policy in reversed(self._policies.items())}
        name = name if name in self._policies else by_class.get(name, name)
        if name not in self._policies:
            raise Mistake(f"There is no policy {name!r}. Choose from {', '.join(self._policies)}.")
        self._deputy, self._until = name, view.step + steps

    def _delegate(self, view: MaskedView) -> Reveal:
        until, self._until = self._until, 0  # if the deputy raises, the person is asked next time
        with warnings.catch_warnings(record=True) as caught:
            reveal = self._policies[self._deputy].choose(view)
        for warning in caught:
            self._output(screen.plain(warning.message))
        self._until = until
        return view.pick(reveal.rows, by=self._deputy)
