import pytest

from crossticket.model.orders.indexed import IndexedList


class Words(IndexedList):
    def keys_of(self, item):
        return item.split()


@pytest.mark.parametrize("size", [0, 8, 9, 32, 33, 1024, 1025, 1100])
def test_it_is_a_list_at_every_depth_and_an_earlier_version_never_changes(size):
    items, words = [f"w{n} all" for n in range(size)], Words()
    for item in items:
        words = words.appended(item)
    longer = words.appended("new")
    changed = longer.with_item(size // 2, f"{longer[size // 2]} more")
    assert list(words) == [words[n] for n in range(size)] == items
    assert [words.places(f"w{n}") for n in range(size)] == [(n,) for n in range(size)]
    assert words.places("all") == (0, 1)[:size]
    assert (words.places("new"), longer.places("new"), longer[-1]) == ((), (size,), "new")
    assert (longer.places("more"), changed.places("more")) == ((), (size // 2,))
    assert words != longer == words.appended("new")
    with pytest.raises(IndexError):
        words[size]
