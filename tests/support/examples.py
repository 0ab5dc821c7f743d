"""Running the examples of a Markdown page."""

import re
import shlex
import subprocess
from pathlib import Path


def blocks(path, language):
    return re.findall(rf"```{language}\n(.*?)```", Path(path).read_text(encoding="utf-8"), re.DOTALL)


def follow(ctl, path):
    """Carry out a page's shell examples, which write files with `cat` or `grep`. Returns what `ctl` printed.

    `ctl demo` is left to the caller, since many pages can share its files.
    """
    script = "".join(blocks(path, "sh")).replace("\\\n", "")
    printed = []
    for step in re.finditer(r"cat (>>?) (\S+) <<'END'\n((?s:.*?))END\n|(.+)\n", script):
        redirection, name, text, command = step.groups()
        if command is None:
            with open(name, "a" if redirection == ">>" else "w", encoding="utf-8") as file:
                file.write(text)
        elif command.startswith("grep "):
            subprocess.run(command, shell=True, check=True)
        elif command != "ctl demo":
            program, *arguments = shlex.split(command)
            assert program == "ctl"
            printed.append(ctl(*arguments).stdout)
    assert printed
    return "".join(printed)
