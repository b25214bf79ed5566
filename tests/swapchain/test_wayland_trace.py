import pytest

from vkverdict.window_systems.wayland_trace import parse

OLD = """\
[ 123456.789]  -> wl_shm_pool@9.create_buffer(new id wl_buffer@12, 0, 75, 50, 320, 1)
a driver's own line (with brackets)
[ 123457.001] wl_buffer@12.release()
"""
NEW = """\
[ 123456.789] {mesa vk display queue}  -> wl_shm_pool#9.create_buffer(new id wl_buffer#12, 0, 75, 50, 320, 1)
[ 123456.900] {Default Queue} discarded wl_callback#4.done(7)
[ 123457.001] {mesa vk surface 3 swapchain 1 queue} wl_buffer#12.release()
"""


@pytest.mark.parametrize("text", [OLD, NEW], ids=["libwayland 1.21", "libwayland 1.23"])
def test_requests_and_events_are_told_apart(text):
    request, event = parse(text)
    assert (request.is_request, repr(request), request.new_ids) == (True, "wl_shm_pool.create_buffer", [12])
    assert request.arguments[2:4] == ("75", "50")
    assert (event.is_request, event.object_id, event.name) == (False, 12, "release")
