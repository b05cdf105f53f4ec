import gc
import weakref

from crossticket_ui.window.garbage import short_collections, sweep


class Thing:
    pass


def test_what_survives_a_full_collection_is_not_looked_at_again_until_the_sweep():
    with short_collections():
        plain, cycle = Thing(), Thing()
        cycle.itself = cycle
        plain_left, cycle_left = weakref.ref(plain), weakref.ref(cycle)
        gc.collect()
        del plain, cycle
        gc.collect()
        assert not plain_left() and cycle_left()
        sweep()
        assert not cycle_left()
    gc.unfreeze()


def test_the_collector_is_left_with_its_own_settings():
    before = gc.get_threshold(), list(gc.callbacks)
    with short_collections():
        pass
    gc.unfreeze()
    assert (gc.get_threshold(), gc.callbacks) == before
