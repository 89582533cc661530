"""What callers are told by the task that owns a chip."""

from tests.support.virtual import Rig


def test_after_a_hung_write_has_returned_an_answer_waits_for_its_write_again():
    with Rig() as rig:
        rig.board.stall_s = 10
        assert "hung" in rig.set(color="red")
        rig.board.stall_s = 0
        rig.wait(10)
        rig.board.stall_s, asked_at = 0.5, rig.now
        assert rig.set(color="blue") == ""
        assert rig.now - asked_at >= 0.5
        assert rig.chip.currents_ma() == [0, 0, 30]
