"""Tables of accounts, and lists of keys, as people save them."""

import pandas as pd
import pytest

from neoanom import InputError
from neoanom.files.reading.accounts import read_accounts, read_key_list


def saved(tmp_path, text, encoding="utf-8"):
    (path := tmp_path / "accounts.csv").write_bytes(text.encode(encoding))
    return path


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        ("account,name,tags\n007,Café Ltd,a;b\n", "utf-8"),
        ('Customers\r\n\r\nName;Account No;Tag\r\nCafé Ltd;007;"b, a"\r\n', "cp1252"),
        ("address\tlabel\tcategory\n007\tCafé Ltd\ta\n007\tCafé Ltd\tb\n", "utf-16"),
        ('[{"id": "007", "name": "Café Ltd", "tags": ["a", "b"]}]', "utf-8"),
    ],
)
def test_names_and_tags_are_found(tmp_path, text, encoding):
    table = read_accounts(saved(tmp_path, text, encoding))
    assert (table.names, table.tags, table.properties) == ({"007": "Café Ltd"}, {"007": ["a", "b"]}, {})


def test_other_columns_become_properties_and_a_postal_address_is_no_key():
    table = read_accounts(pd.DataFrame({"id": [1, 2], "address": ["High St", None], "label": [1, 0]}))
    assert table.properties == {"address": {"1": "High St"}, "label": {"1": 1, "2": 0}}
    assert table.names == {}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("account,name\na,One\na,Two\n", "line 3: name of the account 'a' is 'Two', but was 'One'"),
        ("account,name\na,One\n,Two\nb,Three\n", "line 3: the row names no account"),
        ("account,service\na,perhaps\n", "line 2: 'perhaps' is not a label"),
        ("name,city\nOne,Here\n", "Give --account-column"),
        ("account,city,city\na,b,c\n", "two columns 'city'"),
    ],
)
def test_a_doubtful_table_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read_accounts(saved(tmp_path, text))


def test_a_list_of_keys(tmp_path):
    keys = read_key_list(
        saved(tmp_path, '# exchanges\r\n a \r\n\r\n"b"\r\nc,An exchange\r\nOne, Ltd\r\n', "utf-16")
    )
    assert {"a", "b", "c", "One, Ltd"} <= set(keys)
    assert "# exchanges" not in keys
    with pytest.raises(InputError, match="names no account"):
        read_key_list(saved(tmp_path, "# nothing\n"))
