import pytest

from neoanom.errors import InputError
from neoanom.files.reading.labels import read_labels, read_scores


def labels(frame):
    return dict(zip(frame["account"], frame["label"], strict=True))


@pytest.mark.parametrize(
    "content",
    [
        "account,label\n007,1\nNA,0\n",
        "007 1\r\nNA 0\r\n",
        "1,007\n0,NA\n",
        "nodeid;isFraud;init_balance;fraudStep\n007;yes;1,5;3\nNA;No;2;-1\n",
        ",id,label,has_label\n0,007,1.0,True\n1,NA,0.0,True\n2,x,,False\n",
        "who,bad\n007,true\n007,false\nNA,false\nx,unknown\n",
        '{"account": "007", "label": true}\n{"account": "NA", "label": false}\n',
    ],
)
def test_accounts_and_labels(save, content):
    frame = read_labels(save(content))
    assert labels(frame) == {"007": True, "NA": False}
    assert frame.attrs["complete"]


@pytest.mark.parametrize("keys", [["007", "NA"], ["1", "0"], ["Acme Ltd", "Foo Inc"], ["one"]])
@pytest.mark.parametrize("header", ["", "account\n", "Account ID\n"])
def test_a_plain_list(save, header, keys):
    frame = read_labels(save(header + "\n".join(keys)))
    assert labels(frame) == dict.fromkeys(keys, True)
    assert not frame.attrs["complete"]


def test_a_marked_transfer_marks_both_its_ends(save):
    content = "tran_id,orig_acct,bene_acct,base_amt,is_sar\n1,a,b,5,True\n2,b,c,5,False\n"
    assert labels(read_labels(save(content))) == {"a": True, "b": True, "c": False}


def test_named_columns(save):
    assert labels(read_labels(save("x,y,p,q\n01,A,0,1\n"), "x,y", "q")) == {"01:A": True}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("account,label\na,1\nb,2\n", "line 3: '2' is not a label"),
        ("account,label\na,1\nb,1,1\n", "line 3: it has 3 fields"),
        ("account,p,q\na,1,0\n", "--label-column"),
        ("x,y,label\na,b,1\n", "--account-column"),
        ("account,label\n", "labels no account"),
    ],
)
def test_unusable_labels(save, content, message):
    with pytest.raises(InputError, match=message):
        read_labels(save(content))


def test_unusable_scores(save):
    with pytest.raises(InputError, match="not a file of scores"):
        read_scores(save("source,target,amount\na,b,1\n"))
    with pytest.raises(InputError, match="'high' is not a number"):
        read_scores(save("account,score\na,1\nb,2\nc,high\n"))


def test_an_assumed_encoding_of_scores_is_logged(tmp_path, caplog):
    (tmp_path / "scores.csv").write_text("account,score\nJosé,2\nb,1\n", "cp1252")
    assert read_scores(tmp_path / "scores.csv")["account"].tolist() == ["José", "b"]
    assert "Windows-1252" in caplog.text
