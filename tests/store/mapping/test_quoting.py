from hypothesis import example, given, settings
from hypothesis import strategies as st

from neoanom.store.mapping.quoting import inlined, literal

TEXT = st.text(st.sampled_from("\\u0027'\"`$/\n\r\t\x1b\u2028é😀 "), max_size=12)
VALUES = TEXT | st.integers(-(2**63) + 1, 2**63 - 1) | st.floats(allow_nan=False, allow_infinity=False)


@settings(max_examples=8, derandomize=True, deadline=None)
@given(st.lists(VALUES, min_size=20, max_size=20))
@example(["\\u0027", "\\\\u0027", "\\", 1e300, None, True])
def test_a_literal_reads_back_as_its_value(server, values):
    assert server.driver.execute_query(f"RETURN {literal(values)}").records[0][0] == values


def test_only_parameters_are_filled_in():
    query = "// it's $x\nMATCH (a:`$x`) WHERE a.note = '$x' AND a.id = $x"
    assert inlined(query, {"x": "$x"}) == query.removesuffix("$x") + "'$x'"
