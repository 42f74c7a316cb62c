from hypothesis import given
from hypothesis import strategies as st
from websockets.frames import Frame, Opcode

from afweb.server import frames

texts = st.builds(lambda text, times: text * times, st.text(st.characters(codec="ascii")), st.integers(0, 40))


@given(st.lists(texts, min_size=1, max_size=4), st.data())
def test_a_clients_frames_are_read_only_if_all_are_whole(sent, data):
    wires = [Frame(Opcode.TEXT, text.encode()).serialize(mask=True) for text in sent]
    assert frames.ascii_payloads(b"".join(wires)) == [text.encode() for text in sent]
    lost = data.draw(st.integers(1, len(wires[-1]) - 1))
    assert frames.ascii_payloads(b"".join(wires)[:-lost]) is None


def test_any_other_frame_is_left_to_the_library():
    others = [
        Frame(Opcode.TEXT, b"a").serialize(mask=False),
        Frame(Opcode.TEXT, b"a", fin=False).serialize(mask=True),
        Frame(Opcode.TEXT, "µV".encode()).serialize(mask=True),
        Frame(Opcode.TEXT, b"a" * 2**16).serialize(mask=True),
        Frame(Opcode.PING, b"").serialize(mask=True),
    ]
    assert [frames.ascii_payloads(other) for other in others] == [None] * 5


@given(texts | st.text())
def test_a_short_reply_is_framed_as_the_library_would(text):
    is_simple = len(text) < 126 and text.isascii()
    assert frames.short_text(text) == (
        Frame(Opcode.TEXT, text.encode()).serialize(mask=False) if is_simple else None
    )
