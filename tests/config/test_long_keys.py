"""A key of very many dotted parts is refused before the TOML parser sees it."""

import pytest

from leddaemon.errors import InvalidInputError
from leddaemon.tables.toml_file import MAX_KEY_PARTS, parse_toml

PLACES = [
    "{} = 1",
    "[{}]",
    "[[{}]]",
    "x = {{ {} = 1 }}",
    'x = ["""a"""", {{ {} = 1 }}]',
    'x = {{ y = "#", {} = 1 }}',
]
DOTS = ".a" * 100


@pytest.mark.parametrize("place", PLACES)
@pytest.mark.parametrize("part", ["a", " 1\t", '"a.b"', "'#'", r'"\""', '""'])
def test_the_limit_applies_wherever_a_key_can_stand(place, part):
    def document(parts):
        return f'z = """\n"""\n{place.format(".".join([part] * parts))}\n'.encode()

    assert len(parse_toml(document(MAX_KEY_PARTS))) == 2
    with pytest.raises(InvalidInputError, match="line 3 has a key of more than 32 dotted parts"):
        parse_toml(document(MAX_KEY_PARTS + 1))


def test_a_key_of_20000_parts_is_refused():
    with pytest.raises(InvalidInputError, match="line 1 has a key of more than"):
        parse_toml(b"a" + b".a" * 20_000 + b" = 1")


@pytest.mark.parametrize(
    "value",
    [
        f'"{DOTS}"',
        f"'{DOTS}'",
        f'"\\"{DOTS}"',
        f'"""\n"{DOTS}\n"""',
        f"'''\n'{DOTS}'''",
        f"1 # {DOTS}",
        [0.5] * 100,
    ],
)
def test_dots_in_values_and_comments_do_not_count(value):
    assert list(parse_toml(f"x = {value}".encode())) == ["x"]
