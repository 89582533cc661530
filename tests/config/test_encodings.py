"""A file in a legacy encoding is refused for its encoding, whatever that does to its syntax."""

import pytest

from leddaemon.config.load import load_config
from leddaemon.errors import ConfigError
from tests.support.daemon import RGB


def problem_with(data, tmp_path):
    (tmp_path / "config.toml").write_bytes(data)
    with pytest.raises(ConfigError) as error:
        load_config(tmp_path / "config.toml")
    return str(error.value)


@pytest.mark.parametrize(
    ("encoding", "word"),
    [
        ("shift_jis", "表示"),  # the second byte of the first character is a backslash
        ("shift_jis", "電源"),
        ("big5", "功能"),
        ("gbk", "乗客"),
        ("euc_kr", "전원"),
        ("iso2022_jp", "表示"),
        ("cp1251", "свет"),
        ("cp1252", "état"),
        ("utf-32-le", "état"),
    ],
)
@pytest.mark.parametrize("line", ['enable = "{}"', '[patterns."{}"]\nlike = "blink"', "[patterns.{}]"])
def test_the_encoding_is_named(tmp_path, encoding, word, line):
    assert "as UTF-8" in problem_with((RGB + line.format(word)).encode(encoding), tmp_path)


def test_the_line_is_named(tmp_path):
    text = f'# 表示\n{RGB}enable = "表示"\n'
    assert "line 5 is not UTF-8" in problem_with(text.encode("shift_jis"), tmp_path)


def test_a_comment_in_another_encoding_is_not_blamed(tmp_path):
    text = f'# 表示\n{RGB}startup = {{ color = "#f00" }} # 表示\nrset_ohm = 48k\n'
    problem = problem_with(text.encode("shift_jis"), tmp_path)
    assert "line 6" in problem and "UTF-8" not in problem
