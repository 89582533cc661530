"""Documents that are nearly right, which reach deeper into a parser than random ones."""

import copy

from hypothesis import strategies as st

ANY_VALUE = st.recursive(
    st.booleans()
    | st.integers()
    | st.integers(0, 100)
    | st.floats()
    | st.text(max_size=8)
    | st.just(10**400),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=5), inner, max_size=3),
    max_leaves=5,
)


def _places(node):
    for key in list(node) if isinstance(node, dict) else range(len(node)):
        yield node, key
        if isinstance(node[key], dict | list):
            yield from _places(node[key])


@st.composite
def damaged(draw, document):
    """Values are replaced by any value or by another one of the document, or are removed."""
    document = copy.deepcopy(document)
    own_values = st.sampled_from([node[key] for node, key in _places(document)]).map(copy.deepcopy)
    for _ in range(draw(st.integers(1, 3))):
        if places := list(_places(document)):
            node, key = places[draw(st.integers(0, len(places) - 1))]
            if draw(st.integers(0, 4)):
                node[key] = draw(ANY_VALUE | own_values)
            else:
                del node[key]
    return document
