"""Reading the pages of the manual."""

import re
import shlex


def commands_in(page):
    """The arguments of each gisclim command in a page's code blocks. A line of prose may start with the name too."""
    code = "".join(re.findall(r"^```\w*\n(.*?)^```", page.replace("\\\n", " "), re.MULTILINE | re.DOTALL))
    return [shlex.split(line, comments=True) for line in re.findall(r"^gisclim (.*)", code, re.MULTILINE)]
