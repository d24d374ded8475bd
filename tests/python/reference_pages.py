"""Writes docs/python-api.md and docs/c-api.md: python tests/python/reference_pages.py"""

import ast
import inspect
import itertools
import re
import textwrap
from collections.abc import Iterator
from typing import Any

from common import ROOT

import gawain
import gawain.casadi

NOTE = "<!-- Generated from {} by tests/python/reference_pages.py. -->"
SECTION = re.compile(r"^(\w+)\n-{3,}\n", re.MULTILINE)
WIDTH = 100


def page(title: str, source: str, parts: Iterator[str]) -> str:
    return "\n\n".join(filter(None, [f"# {title}", NOTE.format(source), *parts])) + "\n"


def code(language: str, text: str) -> str:
    return f"```{language}\n{text}\n```"


# Python


def docstring(name: str, text: str | None) -> Iterator[str]:
    """Turn NumPy's style into Markdown."""
    if not text:
        raise ValueError(f"{name} has no docstring")
    summary, *sections = SECTION.split(text.replace("``", "`"))
    yield summary.strip()
    for title, body in zip(sections[::2], map(str.strip, sections[1::2]), strict=True):
        yield f"**{title}**"
        yield code("pycon", body) if title == "Examples" else entries(body)


def entries(body: str) -> str:
    """Make a list of the terms `name : type`, each with the text that is indented below it."""
    items = []
    for item in re.split(r"\n+(?=\S)", body):
        term, _, below = item.partition("\n")
        name, _, kind = term.partition(" : ")
        paragraphs = textwrap.dedent(below).split("\n\n")
        nested = [entries(p) if re.match(r"\w+ : ", p) else p for p in paragraphs]
        text = textwrap.indent("\n\n".join(nested), "  ").lstrip()
        items.append(f"- `{name}`" + f" ({kind})" * bool(kind) + f": {text}" * bool(text))
    return "\n".join(items)


def call(name: str, function: Any) -> str:
    """Spell a call without annotations, whose text depends on NumPy's version."""
    given = inspect.signature(function).parameters.values()
    bare = [p.replace(annotation=p.empty) for p in given if p.name != "self"]
    line = f"{name}{inspect.Signature(bare)}"
    return code("py", textwrap.fill(line, WIDTH, subsequent_indent="    "))


def constant_docstring(name: str) -> str | None:
    """Return the string that follows a constant's definition."""
    body = ast.parse(inspect.getsource(gawain._ipopt_names)).body
    for definition, following in itertools.pairwise(body):
        if isinstance(definition, ast.Assign) and ast.unparse(definition.targets[0]) == name:
            return ast.literal_eval(following.value)
    return None


def describe(name: str, public: Any) -> Iterator[str]:
    yield f"## {name}"
    if not callable(public):
        yield from docstring(name, constant_docstring(name.rpartition(".")[2]))
        return
    if inspect.isclass(public) and issubclass(public, Exception):
        yield f"A subclass of `{public.__base__.__name__}`."
    elif inspect.isfunction(public) or "\nParameters\n" in inspect.getdoc(public):
        yield call(name, public)  # the other classes are only ever returned
    yield from docstring(name, inspect.cleandoc(public.__doc__ or ""))
    for member, method in inspect.getmembers(public, inspect.isfunction):
        is_ours = method.__module__.startswith("gawain")  # Opti inherits CasADi's
        if is_ours and (not member.startswith("_") or member == "__call__"):
            yield f"### `{public.__name__}.{member}`"
            yield call(member, method)
            yield from docstring(f"{name}.{member}", inspect.getdoc(method))


def python_parts() -> Iterator[str]:
    yield "[Python](python.md) and [solving many times](reuse.md) show these in use."
    public = {
        f"{module.__name__}.{name}": getattr(module, name)
        for module in (gawain, gawain.casadi)
        for name in sorted(module.__all__, key=str.lower)
    }
    names = [*public, "gawain.cvxpy"]
    yield "\n".join(f"- [`{name}`](#{name.replace('.', '').lower()})" for name in names)
    for name, value in public.items():
        yield from describe(name, value)
    yield "## gawain.cvxpy"
    source = (ROOT / "python" / "gawain" / "cvxpy.py").read_text("utf-8")  # importing needs CVXPY
    yield from docstring("gawain.cvxpy", ast.get_docstring(ast.parse(source)))


# C


def prose(comment: str) -> Iterator[str]:
    """Make paragraphs of a comment. Indented lines are code, and a word set off begins an item."""
    text = re.sub(r"^ \* ?", "", comment, flags=re.MULTILINE).strip()
    text = re.sub(r"\n {12,}", " ", text)
    for part in re.split(r"\n\n|((?:\n {4}.*)+)", text):
        if part and part.lstrip("\n").startswith("    "):
            yield code("text", textwrap.dedent(part).strip())
        elif part:
            if re.match(r"\S+\. {2,}", part):
                part = re.sub(r"^(\S+\.) +", r"- **\1** ", part, flags=re.MULTILINE)
            yield re.sub(r"\*?\b(?:gawain_|GAWAIN_)\w*\*?|(?<=\s)\*\w+", r"`\g<0>`", part.strip())


def unmarked(declaration: re.Match[str]) -> str:
    """Drop the mark for DLLs, and the indentation that it causes."""
    return declaration[1].replace("\n" + " " * len("GAWAIN_API "), "\n")


def c_parts() -> Iterator[str]:
    yield "[Gawain from C](c.md) shows how to link and begin."
    header = (ROOT / "include" / "gawain.h").read_text("utf-8")
    header = re.sub(r"^#ifdef __cplusplus\n.*\n#endif\n", "", header, flags=re.MULTILINE)
    header = re.sub(r"^GAWAIN_API ([^;]*)", unmarked, header, flags=re.MULTILINE)
    header = re.sub(r"^#(?!define GAWAIN_VERSION).*\n", "", header, flags=re.MULTILINE)
    header = re.sub(
        r"^(#define \w+) .*", r"\1", header, flags=re.MULTILINE
    )  # so no release dates it
    pieces = re.split(r"^/\* (.*?) \*/\n", header, flags=re.MULTILINE | re.DOTALL)[1:]
    for comment, declarations in zip(pieces[::2], map(str.strip, pieces[1::2]), strict=True):
        if heading := re.match(r"---- (.*) ----", comment):
            yield f"## {heading[1]}"
            comment = comment[heading.end() :]
        names = re.findall(r"(gawain_\w+)\)?\(", re.sub(r"/\*.*?\*/", "", declarations))
        if names and (heading or "\n\n" in declarations):
            raise ValueError(f"one of {names} has no comment")
        if names:
            yield f"### {', '.join(f'`{name}`' for name in names)}"
        yield from prose(comment)
        if declarations:
            yield code("c", declarations)


def pages() -> dict[str, str]:
    return {
        "python-api.md": page("Python reference", "the docstrings", python_parts()),
        "c-api.md": page("C reference", "include/gawain.h", c_parts()),
    }


if __name__ == "__main__":
    for name, text in pages().items():
        (ROOT / "docs" / name).write_text(text, encoding="utf-8")
