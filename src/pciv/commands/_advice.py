"""The library's messages name its arguments as Python does. The command's name flags."""

import ast
import os
import re
import shlex

from pciv.commands.flags import FIT_ARGUMENTS

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"[^"]*\""""
_ARGUMENTS = "|".join((*FIT_ARGUMENTS, "level", "truths", "estimators"))
_VERBS = r"[Ll]eave\ out|needs?|[Nn]ame|takes\ no|Outside|(?:named|again|it|column|them|or)\ in"
_MENTION = re.compile(
    rf"""(?<![\w-])(?:
    (?P<name>{_ARGUMENTS})=(?P<value>True|False|{_QUOTED}|\[(?:(?:{_QUOTED})(?:,\ )?)*\])
    |(?:{_QUOTED})(?!\w)
    |pciv\.(?P<command>placebo|calibrate)
    |`(?P<option>\w+)`
    |(?P<compound>{"|".join(name for name in FIT_ARGUMENTS if "_" in name)})\b
    |(?:^|(?<=:\ ))(?P<subject>{_ARGUMENTS})(?=\ (?:is|applies|holds|must|names|'))
    |(?P<verb>(?:{_VERBS})\ )(?P<object>{_ARGUMENTS})\b(?!=|\ slopes)
    )""",
    re.VERBOSE,
)


def in_flags(message: str) -> str:
    """The message with `--vcov jackknife` for `vcov='jackknife'`. Text in quotes stays."""
    return _MENTION.sub(_as_flag, message)


def _as_flag(match: re.Match[str]) -> str:
    if match["command"]:
        return f"pciv {match['command']}"
    name = match["name"] or match["option"] or match["compound"] or match["subject"]
    if not (name := name or match["object"]):
        return match[0]
    flag = name.replace("_", "-")
    try:
        value = ast.literal_eval(match["value"] or "True")
    except (SyntaxError, ValueError):
        value = match["value"][1:-1]
    if isinstance(value, bool):
        return f"{match['verb'] or ''}--{'' if value else 'no-'}{flag}"
    words = value if isinstance(value, list) else [value]
    return " ".join([f"--{flag}", *map(_for_shell, words)])


def _for_shell(word: str) -> str:
    """Double quotes serve in every shell, unless the word has a sign that acts within them."""
    if not re.search(r'["`$\\]|!(?!=)', word):
        return word if re.fullmatch(r"[\w:.]+", word) else f'"{word}"'
    return '"' + word.replace('"', '""') + '"' if os.name == "nt" else shlex.quote(word)
