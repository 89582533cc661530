"""Reading the manual's pages."""

import re

from docs.man_pages import cells


def blocks(markdown, language):
    return re.findall(rf"^```{language}\n(.*?)^```", markdown, re.MULTILINE | re.DOTALL)


def section(markdown, heading):
    """The text under a heading, up to the next heading of its rank or above."""
    text = re.sub(r"^```.*?^```", "", markdown, flags=re.MULTILINE | re.DOTALL)
    found = re.search(rf"^(#+) {re.escape(heading)}\n", text, re.MULTILINE)
    return re.split(rf"^#{{1,{len(found[1])}}} ", text[found.end() :], flags=re.MULTILINE)[0] if found else ""


def rows(markdown, first_title):
    """The rows of all tables whose first column has this title, each as a dictionary by title."""
    found = []
    for table in re.findall(r"(?:^\|.*\n)+", markdown, re.MULTILINE):
        titles, _rule, *others = map(cells, table.splitlines())
        if titles[0] == first_title:
            found += [dict(zip(titles, row, strict=True)) for row in others]
    return found


def quoted_in(cell):
    return re.findall(r"`([^`]*)`", cell)
