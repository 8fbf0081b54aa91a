"""A command's parameters as Processing shows them: their order, labels and help."""

from __future__ import annotations

import re
from html import escape
from itertools import chain
from typing import Any

from qgis.core import QgsProcessingParameterDefinition, QgsProcessingParameterFolderDestination
from qgis.PyQt.QtCore import QDate

from ..units import pretty
from . import weather_source
from .declared import Declared, parameters_of
from .fields import PickedPlace, Raster, fields_of
from .forms import FORMS, HELP, LABELS, command_of

OUTPUT = "OUTPUT"
_FLAG = re.compile(r"(?<![\w-])--[a-z]+(?:-[a-z]+)*")
_EXAMPLES = re.compile(r"((--[a-z-]+), such as )(.*)")
_ADD = re.compile(r"\b([Aa]dd)(?= “)")
_TYPING = re.compile(r", as YYYY-MM-DD| Repeat it for several\.")
_WITHOUT_HEADING = ("Options", "Output")


class Dialog:
    def __init__(self, name: str) -> None:
        self.command, self.form = command_of(name), FORMS[name]
        self._common = [*self.form.common, "overwrite", "output"]
        self._by_flag = {item.flag: item for item in parameters_of(self.command)}
        self.declared = [
            item._replace(required=item.required or item.name in self.form.required)
            for item in self._by_flag.values()
            if not self.form.repeats_a_run or item.name in (*self._common, *self.form.first_advanced)
        ]

    def definitions(self) -> list[Any]:
        """Each parameter's fields, with the common ones first."""
        common: dict[str, list[Any]] = {name: [] for name in self._common}
        advanced = []
        first = {name: position for position, name in enumerate(self.form.first_advanced)}
        for item in sorted(self.declared, key=lambda item: first.get(item.name, len(first))):
            for definition, is_common in self._definitions_of(item):
                if is_common:
                    common[item.name].append(definition)
                else:
                    definition.setFlags(definition.flags() | QgsProcessingParameterDefinition.Flag.FlagAdvanced)
                    advanced.append(definition)
        if self.form.sources:
            common["weather"].insert(0, weather_source.definition(self.form.sources))
        return [*chain(*common.values()), *advanced]

    def help_page(self) -> str:
        """On one line, since Processing makes a paragraph of each."""
        entries = []
        for item in (item for name in self.form.common for item in self.declared if item.name == name != "dem"):
            if item.name == "weather" and self.form.sources:
                entries.append(f"<p><b>Weather</b><br>{escape(weather_source.HELP)}</p>")
            entries.append(f"<p><b>{escape(self._label(item))}</b><br>{self._help(item)}</p>")
        return f"<p>{escape(self.form.summary)}</p>{''.join(entries)}<p>Hover over any field to see its help.</p>"

    def in_words(self, message: str) -> str:
        """A message of the engine's, with fields in place of flags."""

        def named(found: re.Match[str]) -> str:
            if found[0] in self._by_flag:
                return f"“{self._label(self._by_flag[found[0]])}”"
            switch = self._by_flag.get(found[0].replace("--no-", "--", 1))
            return f"“{self._label(switch)}”, unticked" if switch else found[0]

        message = _EXAMPLES.sub(lambda found: found[1] + found[3].replace(f"{found[2]} ", ""), message)
        message = _FLAG.sub(named, message.replace("--weather open-meteo", "Open-Meteo"))
        return _ADD.sub(lambda found: {"Add": "Set", "add": "set"}[found[1]], message)

    def explained(self, refusal: str) -> str:
        """In words, and with where to find the fields that are out of sight."""
        named = (self._by_flag[flag] for flag in dict.fromkeys(_FLAG.findall(refusal)) if flag in self._by_flag)
        advanced = {item.name for item in self.declared} - set(self._common)
        hidden = ", ".join(f"“{self._headed(item, '')}”" for item in named if item.name in advanced)
        return self.in_words(refusal) + (f"\nUnder Advanced Parameters: {hidden}." if hidden else "")

    def _definitions_of(self, item: Declared) -> list[tuple[Any, bool]]:
        """Each with whether it is common."""
        first, *others = fields_of(item)
        main = QgsProcessingParameterFolderDestination(OUTPUT) if first.key == OUTPUT else first.definition()
        is_common = item.name in self._common
        main.setDescription(self._described(item, first.own_ending, is_common))
        main.setHelp(f"{self._help(item)} On the command line: {item.flag}")
        if item.name == "date" and self.form.offers_today:
            main.setGuiDefaultValueOverride(QDate.currentDate())
        if item.name in self.form.suggested:
            main.setGuiDefaultValueOverride(self.form.suggested[item.name])
        definitions = [(main, is_common)]
        for field in others:
            twin, is_picked = field.definition(), isinstance(field, PickedPlace)
            is_shown = is_common if is_picked else item.required and isinstance(field, Raster)
            twin.setDescription(self._described(item, field.ending, is_shown))
            twin.setHelp(main.help())
            definitions.insert(0 if is_picked else 1, (twin, is_shown))
        return definitions

    def _described(self, item: Declared, ending: str, is_common: bool) -> str:
        return self._label(item) + ending + self._unit(item) if is_common else self._headed(item, ending)

    def _label(self, item: Declared) -> str:
        return self.form.labels.get(item.name) or LABELS.get(item.name) or item.name.replace("_", " ").capitalize()

    def _unit(self, item: Declared) -> str:
        return f" ({pretty(item.unit)})" if item.unit else ""

    def _headed(self, item: Declared, ending: str) -> str:
        """Processing has no headings, so a long list of fields carries them in its labels."""
        heading = "" if item.heading in _WITHOUT_HEADING else f"{item.heading}: "
        return heading + self._label(item) + ending + self._unit(item)

    def _help(self, item: Declared) -> str:
        text = self.form.help.get(item.name) or HELP.get(item.name) or self.in_words(_TYPING.sub("", item.help))
        if "NamesOrRasters" in item.kinds:
            text += f" By default {item.default.replace(',', ' and ')}."
        return escape(f"{text} [{pretty(item.limits)}]" if item.limits and not item.names else text)
