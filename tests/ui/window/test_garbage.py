import gc
import threading
import weakref

from crossticket_ui.window.garbage import no_collections, short_collections, sweep


class Thing:
    pass


def test_what_survives_a_full_collection_is_not_looked_at_again_until_the_sweep(qapp):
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


def test_the_collector_is_left_with_its_own_settings(qapp):
    before = gc.isenabled(), gc.get_threshold(), list(gc.callbacks)
    with short_collections():
        pass
    gc.unfreeze()
    assert (gc.isenabled(), gc.get_threshold(), gc.callbacks) == before


def test_only_the_windows_thread_frees_a_cycle(qtbot):
    """One that holds a Qt object can hang the program if another thread does."""
    freed_on = set()

    def litter():
        for _ in range(5000):
            cycle = Thing()
            cycle.itself = cycle
            weakref.finalize(cycle, lambda: freed_on.add(threading.current_thread()))

    with short_collections():
        with no_collections():
            pass
        (thread := threading.Thread(target=litter)).start()
        thread.join()
        qtbot.waitUntil(lambda: bool(freed_on))
    gc.unfreeze()
    assert freed_on == {threading.main_thread()}
