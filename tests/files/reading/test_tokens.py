import pytest

from neoanom.errors import InputError
from tests.files.samples import COIN, FAKE

HEAD = "from,to,value,contractAddress,tokenSymbol,tokenDecimal\n"
REAL = f"a,b,2500000000,{COIN},USDT,6\n"


def test_decimals_turn_raw_amounts_into_tokens(read):
    transfers = read(HEAD + REAL)
    assert (transfers.amount[0], transfers.currency) == (2500, "USDT")
    assert read(HEAD + REAL, token_decimals="none").amount[0] == 2_500_000_000
    assert read(f"{HEAD}a,b,2.5,{COIN},USDT,6").amount[0] == 2.5


def test_several_tokens_are_refused_with_advice_that_works(read):
    content = f"token_address,from_address,to_address,value\n{COIN},a,b,5\n{COIN},a,b,6\n{FAKE},b,c,7"
    with pytest.raises(InputError, match=f"2 tokens .column token_address.*--only-currency {COIN}.*--rates"):
        read(content)
    chosen = read(content, only_currency=COIN.upper())
    assert (chosen.amount.tolist(), chosen.currency, chosen.left_out) == ([5, 6], COIN, {"other_currency": 1})
    assert read(content, rates=f"{COIN}=1,{FAKE}=2").amount.tolist() == [5, 6, 14]


def test_a_token_is_its_contract_and_not_its_symbol(read):
    files = HEAD + REAL, f"{HEAD}b,c,9000000,{FAKE},USDT,6"
    with pytest.raises(InputError, match="2 tokens"):
        read(*files)
    with pytest.raises(InputError, match="Several tokens are called USDT"):
        read(*files, only_currency="USDT")
    assert read(*files, only_currency=FAKE).amount.tolist() == [9]


def test_a_token_is_not_added_to_amounts_in_an_unknown_unit(read):
    with pytest.raises(InputError, match="2 tokens"):
        read(HEAD + REAL, "from,to,value\na,b,1000000000000000000")


def test_a_created_contract_is_no_token(read):
    assert len(read(f"from,to,value,contractAddress\na,,0,{COIN}\na,,0,{FAKE}\na,b,5,")) == 3
